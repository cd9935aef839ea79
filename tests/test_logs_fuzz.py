"""Seeded fuzzing of the log reader."""

import csv
import io
from unittest import mock

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from counterexamples import text
from expost.logs import numbers, table
from mechanisms.errors import InputError
from mechanisms.instance import Instance
from tests.damage import damaged
from tests.test_logs import FORMS, read

_WORDS = st.text("abé€ ,;|\t\"'\n=7", max_size=5).map(lambda inner: f"<{inner}>")
_ROWS = st.lists(st.tuples(_WORDS, st.booleans(), _WORDS, st.floats(0, 1), _WORDS), min_size=1)


@settings(max_examples=150)
@example(
    rows=[('<" ,>', False, "<>", 0.0, "<>")],
    delimiter=",",
    mark=".",
    ending="\n",
    quoting=csv.QUOTE_MINIMAL,
    encoding="utf-8",
    block=1,
)
@given(
    rows=_ROWS,
    delimiter=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    ending=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    block=st.integers(1, 200),
)
def test_whatever_a_csv_writer_saves_is_read_back_exactly(
    rows, delimiter, mark, ending, quoting, encoding, block
):
    file = io.StringIO()
    writer = csv.writer(file, delimiter=delimiter, lineterminator=ending, quoting=quoting)
    writer.writerow(["ad", "click", "kind", "share", "unused"])
    writer.writerows([*row[:3], repr(row[3]).replace(".", mark), row[4]] for row in rows)
    # Small blocks and chunks put their seams everywhere.
    with mock.patch.object(text, "_BLOCK", block), mock.patch.object(table, "_CHUNK", 12):
        log = read(file.getvalue().encode(encoding), ["kind", "share"])
    ads, clicks, kinds, shares, _ = map(list, zip(*rows, strict=True))
    assert [log.labels[at] for at in log.shown] == ads
    assert log.clicked.tolist() == clicks
    assert log.contexts[:, -1].tolist() == shares
    one_hot = log.contexts[:, :-1]
    assert (one_hot @ one_hot.T == np.equal.outer(kinds, kinds)).all()


_SAVED = [form.encode() if isinstance(form, str) else form for form in FORMS.values()]


@settings(max_examples=600)
@given(st.sampled_from(_SAVED).flatmap(damaged))
def test_a_damaged_log_gives_a_valid_instance_or_a_one_line_refusal(content):
    try:
        log = read(content)
    except InputError as error:
        assert str(error).startswith("log.csv: ") and "\n" not in str(error)
    else:
        clicks = np.zeros((len(log.shown), len(log.labels)), bool)
        clicks[np.arange(len(clicks)), log.shown] = log.clicked
        Instance([1] * len(log.labels), log.contexts, clicks, labels=log.labels)
        assert len(set(log.labels)) == len(log.labels) == len(set(log.shown.tolist()))


@settings(max_examples=500)
@given(st.text("0123456789.,eE+- ", max_size=7), st.sampled_from(".,"))
def test_the_fast_way_to_read_a_number_agrees_with_the_careful_one(cell, mark):
    if (fast := numbers._bare([cell], mark)) is not None:
        assert numbers.number(cell, mark) == (fast[0], "")


@given(st.floats(-1e15, 1e15), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_digits_are_read_exactly(value, marks):
    plain = f"{value:,.2f}"
    cell = plain.translate(str.maketrans(",.", marks))
    assert numbers.number(cell, marks[1]) == (float(plain.replace(",", "")), "")
