"""What a log means, and the forms in which people save it."""

import codecs
import csv
import os
import threading
from pathlib import Path

import numpy as np
import pytest

from expost.logs import read_log

ROOT = Path(__file__).parents[1]
OPEN_BANDIT = ROOT.parent / "shared" / "data" / "open-bandit-men.csv"
CLEAN = """\
day,ad,click,device,age,share,note
mon,ad10,0,phone,20,0.25,a
mon,café,1,desktop,60,0.5,b
tue,ad2,0,phone,30,1,c
tue,ad10,1,tablet,40,0.125,d
"""
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
AD_FIRST = "".join(line[4:] for line in [HEADER, *ROWS])
CONTEXTS = [[0, 1, 0, 0, 0.25], [1, 0, 0, 1, 0.5], [0, 1, 0, 0.25, 1], [0, 0, 1, 0.5, 0.125]]


def read(content, features=("device", "age", "share")):
    Path("log.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_log("log.csv", "ad", "click", features)


def column(*cells, delimiter=","):
    """A log whose one feature, x, has these cells."""
    rows = ["ad,click,x".replace(",", delimiter)]
    return "\n".join(rows + [delimiter.join(["a", "0", f'"{cell}"']) for cell in cells])


def each_cell(form):
    lines = [",".join(map(form.format, line.split(","))) for line in CLEAN.splitlines()]
    return "\n".join(lines)


def clicks_as(no, yes):
    rows = [row.split(",") for row in ROWS]
    return HEADER + "".join(",".join([*r[:2], yes if r[2] == "1" else no, *r[3:]]) for r in rows)


FORMS = {
    "clean": CLEAN,
    "a byte-order mark": AD_FIRST.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16, big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-16, big-endian, without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "accents as separate characters": CLEAN.replace("é", "e\u0301"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CRLF translated twice": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "the end mark of DOS": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs, decimal commas, UTF-16": CLEAN.replace(",", "\t").replace(".", ",").encode("utf-16"),
    "bars": CLEAN.replace(",", "|"),
    "a sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n  \n,,,,,,\n"),
    "a title": 'Clicks by ad, "March\n\nad,all\n' + CLEAN,
    "a commented header": "# " + AD_FIRST,
    "a wrapped header": CLEAN.replace("device", '"device\n"'),
    "letter case in names": HEADER.upper() + "".join(ROWS),
    "spaces": each_cell(" {}\u00a0 "),
    "quotes": each_cell('"{}"'),
    "spaces round quotes": each_cell(' "{}" '),
    "a spare delimiter on every line": CLEAN.replace("\n", ",\n"),
    "a spare delimiter on every row": HEADER + "".join(ROWS).replace("\n", ",\n"),
    "a spare delimiter in the header": CLEAN.replace("\n", ",\n", 1),
    "two files joined": "\ufeff".join(["", HEADER + ROWS[0], HEADER + "".join(ROWS[1:])]),
    "a line break in an unused cell": CLEAN.replace(",b\n", ',"b,\n""b"""\n'),
    "unused columns of one name": CLEAN.replace("day", "note"),
    "TRUE and FALSE": clicks_as("FALSE", "TRUE"),
    "WAHR and FALSCH": clicks_as("FALSCH", "WAHR"),
    "yes and no": clicks_as("No", "yes"),
    "t and f": clicks_as("f", "t"),
    "clicks with decimals": clicks_as("0.0", '"1,0"'),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(form):
    log = read(FORMS[form])
    assert log.labels == ("ad2", "ad10", "café")
    assert log.shown.tolist() == [1, 2, 0, 1]
    assert log.clicked.tolist() == [False, True, False, True]
    assert log.contexts.tolist() == CONTEXTS


def test_the_notes_say_what_was_done_to_each_column():
    assert read(CLEAN).notes == (
        "Read 4 rounds, 3 ads and 2 clicks.",
        "One-hot encoded 'device' in 3 dimensions.",
        "Scaled 'age' from [20, 60] to [0, 1].",
        "Took 'share' as it is: it lies in [0, 1].",
    )


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (FORMS["Windows-1252"], "Line 3 is not UTF-8, so Windows-1252 was assumed"),
        (FORMS["a title"], "Skipped 3 rows above the header"),
        (CLEAN + "\n\n", "Skipped 2 blank rows, the first in row 6"),
        (FORMS["two files joined"], "Skipped 1 repeated header, the first in row 3"),
        (CLEAN.replace(",b\n", ',"b\n').replace(",c\n", ',c"\n'), "Row 3 is the first with a line"),
        (CLEAN.replace("tablet", "Phone"), "Kept 'phone' (row 2) and 'Phone' (row 5) apart"),
        (CLEAN.replace("ad2", "7").replace("café", "7.0"), "Kept '7.0' (row 3) and '7' (row 4)"),
        (CLEAN.replace("tablet", ""), "'device' has no value in row 5"),
    ],
)
def test_whatever_was_assumed_or_skipped_is_noted(content, note):
    assert note in " ".join(read(content).notes)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("2.5e2", 250), ("+250", 250), ("'250", 250), ("２５０．５", 250.5), (".5", 0.5),
        ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1\u202f234,5", 1234.5), ("1'234.5", 1234.5),
        ("1,234,567", 1234567), ("1.234.567", 1234567), ("12,34,567", 1234567), ("0,234", 0.234),
        ("1234,567", 1234.567), ("−20", -20), ("(20)", -20), ("20-", -20),
    ],
)  # fmt: skip
def test_a_number_is_read_however_it_is_written(cell, value):
    log = read(column(-(10**7), cell, 10**7), ["x"])
    assert log.contexts[:, 0].tolist() == [0, (value + 1e7) / 2e7, 1]


def test_percentages_are_shares_and_prices_lose_their_currency():
    assert read(column("7%", "12.5 %"), ["x"]).contexts.tolist() == [[0.07], [0.125]]
    assert read(column("-$1", "$0", "$3"), ["x"]).contexts.tolist() == [[0], [0.25], [1]]


@pytest.mark.parametrize(("other", "high"), [("2.5", "1234"), ("0,5", "1.234")])
def test_another_cell_settles_what_a_comma_means(other, high):
    assert f", {high}] to" in read(column("1,234", other), ["x"]).notes[1]


def test_another_column_settles_the_mark_and_a_note_says_so():
    log = read("ad;click;x;y\na;0;1.234;0,5\na;0;2;0,25\n", ["x", "y"])
    assert log.contexts.tolist() == [[1, 0.5], [0, 0.25]]
    assert "Assumed a decimal comma in 'x', so '1.234' in row 2 is 1234." in log.notes


def test_a_point_is_decimal_between_commas_and_is_noted_between_tabs():
    plain, tabbed = (read(column("1.234", 2, delimiter=d), ["x"]) for d in ",\t")
    assert plain.contexts.tolist() == tabbed.contexts.tolist() == [[0], [1]]
    assert set(tabbed.notes) - set(plain.notes) == {
        "Assumed a decimal point in 'x', so '1.234' in row 2 is 1.234."
    }


@pytest.mark.parametrize(
    ("cells", "contexts"),
    [
        (["TRUE", "false", "1"], [[1], [0], [1]]),
        ([7, 7], [[1], [1]]),
        ([-1.7e308, 0, 1.7e308], [[0], [0.5], [1]]),
        (["S", "M", "42"], [[0, 0, 1], [0, 1, 0], [1, 0, 0]]),
        (["NA", "EU"], [[0, 1], [1, 0]]),
    ],
)
def test_unusual_columns_are_encoded_soundly(cells, contexts):
    assert read(column(*cells), ["x"]).contexts.tolist() == contexts


def test_labels_stay_text():
    log = read("ad,click,x\n007,0,1\n7,0,1\n=1+1,0,1\n1e3,0,1\nNA,0,1\n", ["x"])
    assert [log.labels[at] for at in log.shown] == ["007", "7", "=1+1", "1e3", "NA"]


def test_an_exact_name_wins_over_one_in_another_case():
    assert read("ad,click,X,x\na,0,0.25,0.5\n", ["x"]).contexts.tolist() == [[0.5]]


def test_a_click_on_a_zero_context_is_pointed_out():
    assert "1 click fell on a context of zeros" in read("ad,click,x\na,1,5\nb,1,9", "x").notes[-1]


def test_a_long_log_keeps_every_row_in_its_place():
    rng = np.random.default_rng(0)
    ads, whole, share = rng.integers(12, size=40_000), np.arange(40_000), rng.random(40_000)
    late = np.where(whole < 39_000, whole % 3, whole)  # few values at first, and then many
    rows = zip(ads, whole % 2, late, share.tolist(), strict=True)
    lines = [f"é{ad};{click};{x};{y!r}\r\n".replace(".", ",") for ad, click, x, y in rows]
    log = read(("ad;click;x;y\r\n" + "".join(lines)).encode("cp1252"), ["x", "y"])
    assert log.labels == tuple(f"é{ad}" for ad in range(12))
    assert (log.shown == ads).all() and (log.clicked == whole % 2).all()
    assert (log.contexts == np.column_stack([late / 39_999, share])).all()


def test_the_arrays_are_read_only_and_of_the_types_an_instance_takes():
    log = read(CLEAN)
    arrays = log.contexts, log.shown, log.clicked
    assert [array.dtype for array in arrays] == [np.float64, np.int64, np.bool_]
    assert not any(array.flags.writeable for array in arrays)


def test_a_log_can_come_through_a_pipe():
    os.mkfifo("pipe")
    writer = threading.Thread(target=Path("pipe").write_bytes, args=[FORMS["Windows-1252"]])
    writer.start()
    assert read_log("pipe", "ad", "click", ["device", "age", "share"]).labels[2] == "café"
    writer.join()


def test_the_example_log_reads():
    log = read_log(ROOT / "examples/clicks.csv", "ad", "clicked", ["device", "age", "interest"])
    assert (log.contexts.shape, log.labels) == ((200, 5), ("boots", "café", "tents"))


@pytest.mark.skipif(not OPEN_BANDIT.exists(), reason="the Open Bandit log is not in ../shared")
def test_the_open_bandit_log_reads_as_a_plain_csv_reader_sees_it():
    features = [f"user_feature_{index}" for index in range(4)]
    log = read_log(OPEN_BANDIT, "item_id", "click", features)
    with OPEN_BANDIT.open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert log.labels == tuple(map(str, range(34))) and log.contexts.shape == (10_000, 25)
    assert log.shown.tolist() == [int(row["item_id"]) for row in rows]
    assert log.clicked.tolist() == [row["click"] == "1" for row in rows]
    users = [tuple(row[name] for name in features) for row in rows]
    contexts = list(map(bytes, log.contexts))
    assert len(set(users)) == len(set(contexts)) == len(set(zip(users, contexts, strict=True)))
