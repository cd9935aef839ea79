"""Format 1: what is written, the forms that are read, and what is refused."""

import json
import os
import threading
from pathlib import Path

import pytest

from counterexamples import format, parsing
from counterexamples.format import dumps, load, load_counterexample, load_instance, to_json
from mechanisms.errors import InputError
from mechanisms.instance import Instance
from properties.verdicts import Expectation

# Users hold files like these, so add samples but never edit one. They pin the form only:
# their numbers are made up, and do not replay.
SAMPLES = Path(__file__).with_name("cases") / "format-1"
KINDS = ("instance", "world", "monotonicity", "log", "epir", "epic", "expectation", "optimal-arm")
CLEAN = """{
 "format": 1, "labels": ["café", "b"], "bids": [0.25, 1],
 "contexts": [[0.1], [1]], "clicks": [[1, 0], [0, 1]]
}
"""
EXPECTED = Instance([0.25, 1], [[0.1], [1]], [[1, 0], [0, 1]], 2, labels=("café", "b"))


def sample(kind):
    return json.loads((SAMPLES / f"{kind}.json").read_text())


def read(content):
    content = json.dumps(content) if isinstance(content, dict) else content
    Path("file.json").write_bytes(content.encode() if isinstance(content, str) else content)
    return load("file.json")


def refusal(content):
    with pytest.raises(InputError) as caught:
        read(content)
    assert str(caught.value).startswith("file.json: ")
    return str(caught.value)


@pytest.mark.parametrize("kind", KINDS)
def test_a_format_1_file_opens_whole(kind):
    assert json.loads(dumps(to_json(load(SAMPLES / f"{kind}.json")))) == sample(kind)


def test_the_keys_of_a_file_reach_the_fields_of_their_names():
    found = load_counterexample(SAMPLES / "expectation.json")
    assert (found.agent, found.round, found.resample, found.misreport) == (0, 2, 0.1, 0.125)
    assert found.expectation == Expectation(3, 4000, 0.5, (0.25, 0.75), 1e-7)
    assert load_counterexample(SAMPLES / "log.json").extra == {"assumed_clicks": 2}
    assert load_instance(SAMPLES / "optimal-arm.json").world.theta[1, 0] == 0.125


FORMS = {
    "clean": CLEAN,
    "a byte-order mark": CLEAN.encode("utf-8-sig"),
    "two byte-order marks": ("\ufeff" + CLEAN).encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "blank lines and tabs": "\n\n" + CLEAN.replace(", ", ",\t\n\n"),
    "case and spaces in keys": CLEAN.replace('"bids"', '" Bids "').replace("clicks", "CLICKS"),
    "true and false": CLEAN.replace("[1, 0]", "[true, false]"),
    "TRUE and FALSE as text": CLEAN.replace("[1, 0]", '["TRUE", "FALSE"]'),
    "whole numbers with a point": CLEAN.replace("[1, 0]", "[1.0, 0.0]").replace(": 1,", ": 1.0,"),
    "no format": CLEAN.replace('"format": 1,', ""),
    "unknown keys": CLEAN.replace("{", '{"kind": {"any": [null]},'),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(form):
    assert read(FORMS[form]) == EXPECTED


def test_a_windows_code_page_is_read_with_a_warning():
    with pytest.warns(UnicodeWarning, match="Line 2 is not UTF-8, so Windows-1252 was assumed"):
        assert read(CLEAN.encode("cp1252")) == EXPECTED


def test_a_property_may_be_in_another_case():
    assert read(sample("epir") | {"property": " EPIR"}).property == "epir"


BAD_TEXTS = [
    (" \n", "It is empty"),
    (CLEAN[:-9], "the file ends too early"),
    (CLEAN.replace("]]\n", "]],\n"), "a comma stands before a closing bracket"),
    ("// mine\n" + CLEAN, "line 1, column 1 is not valid JSON: it allows no comment"),
    (CLEAN.replace('"', "'"), 'line 2, column 2 is not valid JSON: it needs straight "double'),
    (CLEAN * 2, "Keep one object in a file"),
    (CLEAN.replace("0.25,", "0.25;"), "line 2, column 53 is not valid JSON: expecting ','"),
    (CLEAN.replace("[0.1]", "[0,1]"), "contexts is ragged: row 1 has length 1, row 0 has 2"),
    (CLEAN.replace('"format"', '"bids"'), "The key 'bids' stands twice"),
    (CLEAN.replace('"format"', '"BIDS"'), "The key 'bids' stands twice"),
    (CLEAN.replace("0.25", "9" * 5000), "too many digits"),
    ("[1]", "no JSON object"),
    (b"\x1f\x8b\x08", "gzip"),
    ("[" * 100_000, "nested more than 32 deep"),
]


@pytest.mark.parametrize(("text", "cause"), BAD_TEXTS, ids=[cause for _, cause in BAD_TEXTS])
def test_bad_text_is_refused_with_its_place_and_cause(text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize(
    ("kind", "change", "cause"),
    [
        ("instance", {"format": 3}, "Upgrade expost"),
        ("instance", {"bids": [0, 1]}, "bids[0] is 0.0"),
        ("instance", {"bids": ["0,5", 1]}, "bids[0] is '0,5'"),
        ("instance", {"bids": [0.5] * 1001}, "agents is 1001"),
        ("instance", {"contexts": [[0.5] * 1001] * 3}, "dimensions is 1001"),
        ("instance", {"contexts": [[0], [float("nan")], [0]]}, "contexts[1][0] is nan"),
        ("instance", {"contexts": [[0], [None], [0]]}, "contexts[1][0] is None"),
        ("instance", {"contexts": [[0], [True], [0]]}, "contexts[1][0] is True"),
        ("instance", {"contexts": [[0], [1.5], [0]]}, "contexts[1][0] is 1.5"),
        ("instance", {"contexts": []}, "contexts is empty"),
        ("instance", {"clicks": [[0, 0], [0, 2], [0, 0]]}, "clicks[1][1] is 2. Use 0 or 1"),
        ("instance", {"clicks": [[0, 0], [0, "x"], [0, 0]]}, "clicks[1][1] is 'x'. Use 0 or 1"),
        ("instance", {"clicks": [[0, 0]]}, "there are 3 contexts"),
        ("instance", {"horizon": 2}, "horizon is 2"),
        ("instance", {"horizon": "x" * 9999}, "Use a whole number from 3"),
        ("instance", {"labels": ["a"]}, "labels has 1 entries"),
        ("world", {"theta": [[1, 0]]}, "theta does not fit"),
        ("world", {"probabilities": [1, 1, 1]}, "no distribution"),
        ("monotonicity", {"agent": 2}, "agent is 2"),
        ("monotonicity", {"round": 3}, "round is 3"),
        ("monotonicity", {"raised_bid": 0.1}, "raised_bid is below bids[0]"),
        ("monotonicity", {"raised_bid": None}, "raised_bid is missing"),
        ("monotonicity", {"property": "fair"}, "property is 'fair'"),
        ("expectation", {"seeds": 5}, 'Write {"first"'),
        ("expectation", {"interval": [1, 0]}, "interval ends before it starts"),
        ("expectation", {"estimate": None}, "seeds needs estimate"),
    ],
)
def test_a_bad_value_is_refused_briefly_by_its_key(kind, change, cause):
    message = refusal(sample(kind) | change)
    assert cause in message and len(message) < 320


@pytest.mark.parametrize("key", ["remark", "contexts"])
def test_nesting_is_limited(key):
    def nested(depth):
        return json.loads("[" * depth + "]" * depth)

    assert read(sample("instance") | {"remark": nested(31)}).rounds == 3
    assert "nested more than 32 deep" in refusal(sample("instance") | {key: nested(32)})


def test_a_file_that_is_too_large_is_refused_unread():
    with open("huge.json", "wb") as file:
        file.truncate(format.MAX_BYTES + 1)  # zeros, which reading would refuse in other words
    with pytest.raises(InputError, match="larger than 256 MB"):
        load("huge.json")


def test_a_pipe_is_held_to_the_same_size(monkeypatch):
    monkeypatch.setattr(format, "MAX_BYTES", 80)
    os.mkfifo("pipe")
    writer = threading.Thread(target=Path("pipe").write_bytes, args=[CLEAN.encode()])
    writer.start()
    with pytest.raises(InputError, match="larger than"):
        load("pipe")
    writer.join()


def test_too_many_lists_are_refused_before_they_are_built(monkeypatch):
    monkeypatch.setattr(parsing, "_MAX_LISTS", 5)
    assert "too many lists" in refusal(CLEAN[:-9])


def test_an_instance_is_not_taken_for_a_counterexample():
    with pytest.raises(InputError, match="names no property"):
        load_counterexample(SAMPLES / "instance.json")


def test_opening_a_file_never_imports_the_rule_that_it_names():
    Path("rules.py").write_text("open('ran', 'w').close()")
    assert read(sample("epir")).rule == "rules.py:Greedy"
    assert not Path("ran").exists()
