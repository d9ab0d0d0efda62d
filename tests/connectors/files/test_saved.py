"""Old workbooks, saved messages and servers' answers, and tables that only looked unreadable."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import xlwt

from monitor.errors import InputError
from tests.connectors.files.reading import NAN, by_sensor, read, written
from tests.connectors.files.test_loggers import ISO, TIMES, A, B, rows

SERIES, SECONDS = {"a": A, "b": B}, TIMES.as_unit("s").asi8.tolist()
STAMPS = [f"{time.isoformat()}Z" for time in TIMES]


def old_workbook():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("log"), xlwt.easyxf(num_format_str="D/M/YY h:mm")
    for column, name in enumerate(["time", "a", "b"]):
        sheet.write(0, column, name)
    for row, (time, *values) in enumerate(zip(TIMES, A, B, strict=True), 400):
        sheet.write(row, 0, time.to_pydatetime(), dated)
        for column, value in enumerate(values, 1):
            sheet.write(row, column, value)
    book.add_sheet("empty")
    book.save(file)
    return file.getvalue()


def points(values):
    return [{"Timestamp": time, "Value": value, "Good": True} for time, value in zip(STAMPS, values, strict=True)]


def prometheus(*names):
    results = [
        {
            "metric": {"__name__": name},
            "values": [[*pair] for pair in zip(SECONDS, map(str, SERIES[name]), strict=True)],
        }
        for name in names
    ]
    return json.dumps({"status": "success", "data": {"resultType": "matrix", "result": results}})


PI = {"Links": {}, "Items": [{"Name": name, "Items": points(values)} for name, values in SERIES.items()]}
RECORDS = [{"time": time, "a": a, "b": b} for time, a, b in zip(STAMPS, A, B, strict=True)]
TAGGED = [
    {"FQN": name, "DateTime": time, "OpcQuality": 192, "Value": value, "Text": str(value)}
    for name, values in SERIES.items()
    for time, value in zip(STAMPS, values, strict=True)
]
OLD_ODATA = [
    {"__metadata": {"uri": f"Log({time})"}, "Stamp": f"/Date({time}000)/", "a": a, "b": b}
    for time, a, b in zip(SECONDS, A, B, strict=True)
]
VALUES = [list(row.values()) for row in RECORDS]
POINTS = {
    name: [{"ts": time, "value": value} for time, value in zip(STAMPS, values, strict=True)]
    for name, values in SERIES.items()
}
FILES = {
    "OData": json.dumps({"@odata.context": "$metadata#Values", "@odata.count": 24, "value": TAGGED}, indent=1),
    "OData on one line": json.dumps({"value": TAGGED}),
    "OData in pages": "\n".join(json.dumps({"@odata.context": "", "value": own}) for own in (TAGGED[:23], TAGGED[23:])),
    "OData with an empty page": "\n".join(json.dumps({"@odata.context": "", "value": own}) for own in (TAGGED, [])),
    "OData 2": json.dumps({"d": {"results": OLD_ODATA}}),
    "rows in a wrapper": json.dumps({"timestamp": STAMPS[0], "count": 12, "data": {"rows": RECORDS}}, indent=1),
    "a series a tag": json.dumps({"series": [{"tag": tag, "unit": "K", "data": own} for tag, own in POINTS.items()]}),
    "a list of series": json.dumps([{"name": tag, "values": own} for tag, own in POINTS.items()], indent=1),
    "a key a tag": json.dumps({"status": "ok", "result": POINTS}, indent=1),
    "a key for each value": json.dumps({tag: [{"at": row["time"], tag: row[tag]} for row in RECORDS] for tag in "ab"}),
    "rows with lists": json.dumps({"value": [row | {"alarms": RECORDS[: row["a"] > 61]} for row in RECORDS]}),
    "columns and values": json.dumps(
        {"results": [{"statement_id": 0, "series": [{"columns": ["time", *SERIES], "values": VALUES}]}]}
    ),
    "xls": old_workbook(),
    "empty rows": "time;a;b\n" + ";;\n\n" * 900 + ISO.replace(",", ";"),
    "Java": "time,a,b\n" + rows("%a %b %d %H:%M:%S GMT %Y,{a},{b}"),
    "Java, long": "tag;time;value\n" + rows("a;%a %b %d %H:%M:%S UTC %Y;{a}\nb;%a %b %d %H:%M:%S UTC %Y;{b}"),
    "milliseconds": "Date,Time,a,b\n" + rows("%m/%d/%Y,%H:%M:%S;000,{a},{b}"),
    "milliseconds and tabs": "time\ta\tb\n" + rows("%Y-%m-%d %H:%M:%S;000\t{a}\t{b}"),
    "PI Web API": json.dumps(PI),
    "PI Web API, indented": json.dumps(PI, indent=2).encode("utf-16"),
    "PI Web API, a batch": json.dumps({"1": {"Status": 200, "Content": PI}}),
    "Prometheus": prometheus("a", "b"),
    "Prometheus, twice": f"{prometheus('a')}\n{prometheus('b')}\n",
    "a list of rows": json.dumps(RECORDS, indent=1),
    "rows with items": "".join(json.dumps(row | {"Items": []}) + "\n" for row in RECORDS),
    "a list on one line": json.dumps(RECORDS),
}


@pytest.mark.parametrize("name", FILES)
def test_it_gives_its_readings(tmp_path, name, caplog):
    table, _ = read(written(tmp_path, FILES[name]))
    assert (by_sensor(table), list(table["time"].unique())) == (SERIES, list(TIMES))
    assert not caplog.records


def test_an_answer_that_has_further_pages_says_so(tmp_path):
    _, report = read(written(tmp_path, json.dumps({"value": TAGGED, "@odata.nextLink": "Values?$skip=24"})))
    assert "further page" in report.notices["page"]


def test_line_protocol_gives_the_sensors_of_a_topic_and_names_a_bad_line(tmp_path):
    lines = [f'kiln,line=2 a={a},b={b},note="x y" {time}\n' for time, a, b in zip(SECONDS, A, B, strict=True)]
    path = written(tmp_path, "# DDL\nCREATE DATABASE plant\n" + "".join(lines) + "kiln a=\n", "f.lp")
    with pytest.raises(InputError, match=r"line 15 .*--skip-bad-lines"):
        read(path)
    table, _ = read(tmp_path, skip_bad_lines=True)
    assert (by_sensor(table), table["time"][0]) == ({"kiln/line=2/a": A, "kiln/line=2/b": B}, TIMES[0])


def test_saved_line_protocol_may_break_a_line_inside_a_text(tmp_path):
    lines = [f'[a]kiln a={a},note="x\n# y\nz" {time}\n' for time, a in zip(SECONDS, A, strict=True)]
    path = written(tmp_path, 'kiln note="never closed\n' + "".join(lines) + "kiln a=\n", "f.lp")
    assert by_sensor(read(path, skip_bad_lines=True)[0]) == {"[a]kiln/a": A}
    with pytest.raises(InputError, match="line 37 "):
        read(written(tmp_path, "".join(lines) + "kiln a=\n", "f.lp"))


def test_pi_has_states_units_texts_and_names_that_repeat(tmp_path):
    bad = {"Timestamp": STAMPS[0], "Value": {"Name": "I/O Timeout", "Value": 246, "IsSystem": True}, "Good": False}
    streams = [
        {"Name": "T", "Path": r"\\af\one|T", "Items": [bad | {"UnitsAbbreviation": "K"}, *points(A)[1:]]},
        {"Name": "T", "Path": r"\\af\two|T", "Items": points(B)},
        {"Name": "pump", "Items": points([{"Name": "On", "Value": 1}] * 12)},
        {"Name": "recipe", "Items": points(["Rye"] * 12)},
    ]
    table, report = read(written(tmp_path, json.dumps({"Items": streams})))
    np.testing.assert_equal(by_sensor(table), {r"\\af\one|T": [NAN, *A[1:]], r"\\af\two|T": B, "pump": [1] * 12})
    assert report.units == {r"\\af\one|T": "K"}


def test_pis_single_streams_are_named_after_their_files(tmp_path):
    paths = [written(tmp_path, json.dumps({"Items": points(own)}), f"{name}.json") for name, own in SERIES.items()]
    assert by_sensor(read(*paths)[0]) == SERIES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (old_workbook()[:900], "damaged workbook"),
        ("<html><table>", "HTML or XML"),
        (json.dumps(PI, indent=1)[:-40], "not valid JSON"),
        ('{\n"plant": {"rows": [[1, 2]]}\n}', "no readings are found"),
        ('{"status": "error", "errorType": "timeout", "error": "too slow"}', "too slow"),
        ("kiln a=1\nkiln a=2\n", "a time for each reading"),
    ],
    ids=range(6),
)
def test_a_refusal_offers_no_remedy_that_fails(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(written(tmp_path, content))
    assert "--" not in str(refusal.value)


def test_a_fraction_after_a_semicolon_is_kept(tmp_path):
    table, _ = read(written(tmp_path, "time,a\n2024-03-14 08:00:00;250,1.5\n2024-03-14 08:00:00;500,2\n"))
    assert list(table["time"]) == list(pd.date_range("2024-03-14 08:00:00.25", periods=2, freq="250ms"))
