"""Tag lists as engineers keep them."""

import gzip
import tracemalloc

import pandas as pd
import pytest

from connectors.files.report import Report
from connectors.files.tag_list import read_tag_list
from monitor.errors import InputError
from monitor.incidents.mask import Mask
from monitor.tags import Tag, Tags

TABLE = pd.DataFrame(
    {
        "Tag Name": ["TI-104", "P2_*"],
        "Description": ["Kühler, Austritt", ""],
        "Eng. Units": ["°C", ""],
        "Asset": ["Line 1 / Cooler", "Line 1\\Pump 2"],
        "Role": ["", "Set point"],
        "Low": [-0.5, None],
        "High": [1200.5, None],
        "Running": ["", "P2_on < 0.5"],
        "Tolerance": [0.7, None],
        "Priority": ["High", ""],
    }
)
LINES = [
    Tag("TI-104", "Kühler, Austritt", "°C", "Line 1/Cooler", "", -0.5, 1200.5, tolerance=0.7, priority="high"),
    Tag("P2_*", asset="Line 1/Pump 2", role="setpoint", running="P2_on < 0.5"),
]
FORMS = {
    "plain.csv": lambda path: TABLE.to_csv(path, index=False),
    "german.csv": lambda path: TABLE.to_csv(path, index=False, sep=";", decimal=",", encoding="cp1252"),
    "unicode.txt": lambda path: TABLE.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "titled.csv": lambda path: path.write_text(f"Tags of line 1\n\n{TABLE.to_csv(index=False)}# old\n,,,\n", "utf-8"),
    "packed.csv.gz": lambda path: path.write_bytes(gzip.compress(TABLE.to_csv(index=False).encode("utf-8-sig"))),
    "book.xlsx": lambda path: TABLE.to_excel(path, index=False, startrow=2, startcol=1),
    "typed.parquet": TABLE.to_parquet,
    "rows.json": lambda path: TABLE.to_json(path, orient="records"),
}


@pytest.mark.parametrize("name", FORMS)
def test_it_is_read_in_any_form_that_a_recording_has(name, tmp_path):
    FORMS[name](tmp_path / name)
    assert (read_tag_list(tmp_path / name, report := Report()), report.notices) == (LINES, {})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,flow\n1,2", "has no column tag, but 'time', 'flow'"),
        ("", "has no column tag"),
        ("tag,role\na,\nb,boss", "line 3: 'boss' is no role"),
        ("tag,low,high\na,5,1", "line 2: low is 5 and high 1"),
        ("tag,high\na,20 bar", "line 2: '20 bar' is no number"),
        ("tag,tolerance\na,±1\nb,5%", "line 3: '5%' is no number. Give the tolerance"),
        ("tag,tolerance\na,0", "line 2: the tolerance cannot be '0'"),
        ("tag,tolerance\na,-inf", "line 2: the tolerance cannot be '-inf'"),
        ("tag,priority\na,urgent", "line 2: 'urgent' is no priority"),
        ('tag,high\na,"1,200"', "decimals or thousands"),
        ("tag,running\na,speed < slow", "line 2: 'speed < slow' is no rule"),
        ('tag,description\na,"open\nb,x', "line 2 has a quote out of place"),
    ],
)
def test_a_mistake_is_named_with_its_line(text, cause, tmp_path):
    (tmp_path / "tags.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_tag_list(tmp_path / "tags.csv", Report())


def test_an_unused_column_and_a_rule_that_looks_backwards_get_notices(tmp_path):
    (tmp_path / "tags.csv").write_text("tag,owner,running\na,Ada,speed > 5\nb,Ada,on")
    lines = read_tag_list(tmp_path / "tags.csv", report := Report())
    assert [line.running for line in lines] == ["speed > 5", "on == 0"]
    assert ["'owner'" in one or "'speed > 5'" in one for one in report.notices.values()] == [True, True]


def test_the_most_exact_line_has_the_last_word_and_brackets_are_no_glob():
    tags = Tags([Tag("[a]x/t", unit="K"), Tag("*", unit="-", asset="All"), Tag("[a]x/*", unit="bar"), Tag("gone")])
    assert [(tags[name].unit, tags[name].asset) for name in ("[a]x/t", "[a]x/p", "ax/p")] == [
        ("K", "All"),
        ("bar", "All"),
        ("-", "All"),
    ]
    assert tags.unmatched(["[a]x/p"]) == ["[a]x/t", "gone"]


def test_a_rule_holds_for_its_whole_asset_and_its_own_tag():
    lines = [Tag("p*", asset="Pump"), Tag("m", asset="Pump/Motor"), Tag("x", asset="Pump 2")]
    tags = Tags([*lines, Tag("", asset="Pump", running="on < 1"), Tag("on", role="ignore")])
    assert [bool(tags.rules_of(name)) for name in ("p1", "m", "on", "x")] == [True, True, True, False]
    assert tags["on"].role == "input"


@pytest.mark.parametrize(
    ("line", "count", "limit"),
    [
        (b"a\n", 15_000_000, "16 MB"),
        (b"\n", 15_000_000, "100,000 lines"),
        (b",", 5000, "1,000 columns"),
        (b"a" + b"," * 900 + b"\n", 3000, "2,000,000 cells"),
        (b"a ", 6000, "10,000 characters"),
        (b"a*\n", 2001, "2,000 patterns"),
    ],
    ids=["size", "lines", "columns", "cells", "cell", "patterns"],
)
def test_a_small_file_that_unpacks_to_a_huge_list_is_refused_in_little_memory(tmp_path, line, count, limit):
    (tmp_path / "tags.gz").write_bytes(gzip.compress(b"tag\na" + line * count, 1))
    if count > 10**6:  # Tracing is slow.
        tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"over {limit}"):
            read_tag_list(tmp_path / "tags.gz", Report())
        assert tracemalloc.get_traced_memory()[1] < 150e6
    finally:
        tracemalloc.stop()


def test_the_limit_on_lines_holds_for_parquet_too(tmp_path):
    pd.DataFrame({"tag": ["a"] * 200_000}).to_parquet(tmp_path / "tags.parquet")
    with pytest.raises(InputError, match="over 100,000 lines"):
        read_tag_list(tmp_path / "tags.parquet", Report())


def test_each_rule_is_parsed_once_however_many_there_are(monkeypatch):
    parsed, parse = [], Mask.parse
    monkeypatch.setattr(Mask, "parse", lambda rule: parsed.append(rule) or parse(rule))
    tags = Tags([Tag(f"on{n}", asset=f"Plant/Pump {n}", running=f"on{n} < 1") for n in range(100)])
    assert [tags.rules_of(f"on{n}") for n in range(100)] == [[f"on{n} < 1"] for n in range(100)]
    assert len(parsed) == 100


def test_a_rule_with_any_number_of_spaces_is_read_or_refused():
    spaces = " " * 1_000_000  # A pattern that backtracks would never end.
    assert Mask.parse(f"{spaces}a<b{spaces}<={spaces}-1e3{spaces}") == Mask("a<b", "<=", -1000)
    with pytest.raises(ValueError, match="a tag, a comparison and a number"):
        Mask.parse(f"{spaces}a{spaces}<{spaces}x")
