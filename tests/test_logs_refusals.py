"""Logs that cannot be read for certain, or that pass a limit, are refused by row and cause."""

import gzip
import tracemalloc
from pathlib import Path

import pytest

from expost import logs
from mechanisms.errors import InputError
from tests.test_logs import CLEAN, HEADER, column, read


def refusal(content, *features):
    with pytest.raises(InputError) as caught:
        read(content, features or ("device", "age", "share"))
    assert str(caught.value).startswith("log.csv: ")
    return str(caught.value)


@pytest.mark.parametrize(
    "cell", ["ten", "", "NaN", "inf", "n/a", "#DIV/0!", "-", "1e999", "6_0", "0x10", "6 0", "1,2,3"]
)  # fmt: skip
@pytest.mark.parametrize("before", [2, 20_000])
def test_a_cell_that_is_no_number_among_numbers_is_named(cell, before):
    held = repr(cell) if cell else "nothing"
    message = refusal(column(*range(before), cell, 5), "x")
    assert f"row {before + 2} has {held} in the column 'x', which otherwise holds num" in message


@pytest.mark.parametrize(
    ("cells", "delimiter", "cause"),
    [
        ([5, "1,234"], ",", "row 3 has '1,234' in the column 'x', where the mark may set off"),
        ([5, "1,234"], ";", "row 3 has '1,234' in the column 'x', where the mark may set off"),
        ([5, "1.234"], ";", "row 3 has '1.234' in the column 'x', where the mark may set off"),
        (["0.5", 1, "0,5"], ";", "row 4 has '0,5' in the column 'x', but row 2 has '0.5'"),
        (["5%", "5"], ",", "row 3 has '5' in the column 'x', below numbers in %"),
        (["$5", "5 €"], ",", "row 3 has '5 €' in the column 'x', below numbers in $"),
        (["unknown"] * 9 + [31, 45], ",", "row 2 has 'unknown'"),
        ([1] * 9 + ["one", "uno"], ",", "row 11 has 'one'"),
        ([""] * 9 + [3], ",", "row 2 has nothing"),
        (["", "NaN"], ",", "The column 'x' holds no values"),
    ],
)
def test_an_ambiguous_column_is_refused(cells, delimiter, cause):
    assert cause in refusal(column(*cells, delimiter=delimiter), "x")


FAULTS = [
    *[
        (CLEAN.replace("café,1", f"café,{click}"), f"row 3 has {held} in the column 'click'")
        for click, held in [("2", "'2'"), ("-1", "'-1'"), ("0.5", "'0.5'"), ("", "nothing")]
    ],
    (CLEAN.replace("café", ""), "row 3 has nothing in the column 'ad', which names no ad"),
    (CLEAN.replace("café", "NaN"), "row 3 has 'NaN' in the column 'ad'"),
    (CLEAN.replace(",60,", ","), "row 3 has 6 cells, but the header has 7"),
    (CLEAN.replace("0.5", "0,5"), "row 3 has 8 cells, but the header has 7"),
    (CLEAN.replace("0.5,b", "0,5,"), "row 3 has 8 cells, but row 2 has 7"),
    (CLEAN.replace(",a\n", ",a,\n").replace(",b", ",b,c"), "row 3 has 8 cells, but the header"),
    (CLEAN[:-9], "row 5 has 5 cells"),
    ("Title\n\n" + CLEAN.replace(",a\n", ',"a\na"\n\n').replace("60", "x"), "row 6 has 'x'"),
    (CLEAN.replace(",b", ',"b'), "row 3 has a quote that is never closed"),
    (CLEAN.replace(",b", ',"b') + "x" * 200_000, "row 3 has a cell of over 131,072 characters"),
    (CLEAN + ",Total,1,all,150,1.875,\n", "row 6 has 'Total' in the column 'ad', so it seems"),
    (CLEAN.replace("note", "age"), "row 1 names both column 5 and column 7 'age'"),
    (CLEAN.replace("age", "AGE").replace("note", "Age"), "names both column 5 and column 7"),
    (CLEAN.replace("device", "devices"), "There is no column 'device'. Did you mean 'devices'?"),
    ("title\n" * 100 + CLEAN, "within the first 100 lines"),
    (HEADER, "It has a header but no rows"),
    ("", "It is empty"),
    (CLEAN.replace("ad2", "ad2\0"), "line 4 holds a zero byte"),
    (CLEAN.encode("utf-16")[:-1], "UTF-16 text, but is cut short"),
    (gzip.compress(CLEAN.encode(), mtime=0), "It is compressed with gzip"),
    (b"PK\x03\x04\x14\x00", "It is a workbook"),
    (CLEAN + "x" * (2 << 20), "line 6 is longer than 1 MB"),
    (CLEAN.replace("age", "âge").encode("cp1250"), "Windows-1252 was assumed"),
]


@pytest.mark.parametrize(("content", "cause"), FAULTS, ids=[cause for _, cause in FAULTS])
def test_a_fault_is_refused_with_its_place_and_cause(content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(
    ("path", "features", "cause"),
    [
        ("absent.csv", ["age"], "absent.csv: Cannot read it: No such file"),
        (".", ["age"], "Is a directory"),
        ("log.csv", [], "0 context columns are named"),
        ("log.csv", [" "], "name is empty"),
        ("log.csv", ["age", "AGE"], "'AGE' is asked for twice"),
        ("log.csv", ["click"], "'click' is asked for twice"),
    ],
)
def test_bad_arguments_are_refused(path, features, cause):
    Path("log.csv").write_text(CLEAN, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        logs.read_log(path, "ad", "click", features)


# A fault far down, which a reader that stops at a limit never reaches.
UNREACHED = "\na,0,w0" * 60_000 + "\nshort row"


def test_a_column_of_too_many_categories_is_refused_before_the_file_ends():
    words = [f"w{index}" for index in range(257)]
    assert read(column(*words[:256]), ["x"]).contexts.shape == (256, 256)
    message = refusal(column(*words) + UNREACHED, "x")
    assert "row 258 has 'w256' in the column 'x', which makes over 256 categories" in message


def test_too_many_ads_are_refused():
    rows = [f"{ad},0,1\n" for ad in range(1001)]
    assert len(read("".join(["ad,click,x\n", *rows[:1000]]), ["x"]).labels) == 1000
    assert "which makes over 1,000 ads" in refusal("".join(["ad,click,x\n", *rows]), "x")


def test_too_many_dimensions_are_refused():
    rows = "".join("a,0" + f",w{index}" * 4 + "\n" for index in range(251))
    assert "over 1,000 dimensions" in refusal("ad,click,p,q,r,s\n" + rows, *"pqrs")


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ("MAX_ROUNDS", "It has over 1,000 rows"),
        ("MAX_CELLS", "With 4 dimensions its contexts need over 1,000 cells. Keep the first 250"),
        ("MAX_CLICK_CELLS", "its clicks need over 1,000 cells"),
    ],
)
def test_a_table_that_is_too_large_is_refused_before_the_file_ends(limit, cause, monkeypatch):
    monkeypatch.setattr(logs, limit, 1000)
    assert cause in refusal(column("w0", "w1", "w2", "w3") + UNREACHED, "x")


def test_unused_columns_are_not_kept_in_memory():
    row = "a,0,0.5," + "u" * 10_000 + "\n"
    Path("wide.csv").write_text("ad,click,x,unused\n" + row * 3000)
    tracemalloc.start()
    try:
        assert len(logs.read_log("wide.csv", "ad", "click", ["x"]).shown) == 3000
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < Path("wide.csv").stat().st_size / 3
