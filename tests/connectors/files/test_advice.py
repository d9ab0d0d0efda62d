"""A refusal names a flag, and with that flag the file gives its readings."""

import re
import shlex

import pytest

from connectors.files.settings import FileSettings
from monitor.errors import InputError
from tests.connectors.files.reading import by_sensor, read, written
from tests.connectors.files.test_loggers import ISO, A, B, rows

NAMES, LINES = "time,a,b\n", ISO.splitlines(keepends=True)


def with_line(line):
    return NAMES + "".join(LINES[:5]) + line + "".join(LINES[5:])


REFUSED = {
    "an odd separator": ("time~a~b\n" + ISO.replace(",", "~"), {}),
    "a wrong separator": (NAMES + ISO, {"separator": ";"}),
    "a wrong decimal mark": (NAMES + ISO, {"decimal": "comma"}),
    "all excluded": (NAMES + ISO, {"exclude": "*"}),
    "a wrong header line": (NAMES + ISO, {"header_line": 13}),
    "a wrong time format": (NAMES + ISO, {"time_format": "%d.%m.%Y"}),
    "one time for all": (NAMES + rows("%Y-%m-%d,{a},{b}"), {}),
    "a better time": ("time,logged,a,b\n" + rows("%Y-%m-%d 08:00,%Y-%m-%d %H:%M,{a},{b}"), {"time_column": "time"}),
    "dots in the time": (NAMES + rows("%d.%m.%Y %H.%M,{a},{b}"), {}),
    "the time first": (NAMES + rows("%H:%M:%S %m/%d/%Y,{a},{b}"), {}),
    "a weekday": (NAMES + rows("%a %b %d %H:%M:%S %Y,{a},{b}"), {}),
    "words for times": (NAMES + rows("shift {n},{a},{b}"), {}),
    "an unknown zone": (NAMES + rows("%Y-%m-%d %H:%M XYT,{a},{b}"), {}),
    "an open date": (NAMES + rows("01/02/2024 %H:%M,{a},{b}"), {}),
    "an unknown unit": (NAMES + rows("500000{n:03},{a},{b}"), {}),
    "a skipped hour": (NAMES + rows("2024-03-31 02:{n:02},{a},{b}"), {"timezone": "Europe/Berlin"}),
    "a broken time": (with_line("2024-03-1?,1,2\n"), {}),
    "a long line": (with_line("2024-03-14 08:07,1,2,3,4\n"), {}),
    "an open quote": (with_line('2024-03-14 08:07,"1,2\n'), {}),
    "a broken object": (rows('{{"time": "%Y-%m-%d %H:%M", "a": {a}, "b": {b}}}') + '{"time\n', {}),
    "no tag": ("time,tag,value\n" + rows("%Y-%m-%d %H:%M,a,{a}\n%Y-%m-%d %H:%M,b,{b}") + "2024-03-15,,1\n", {}),
}


def followed(message, settings):
    """The settings after doing the first thing that the message says."""
    advice = re.search(r"(Leave out )?--([a-z-]+)(?:, such as)?( '[^']*'| [^ ,]*[^ ,.])?", message)
    advice = re.search(rf"()such as --({advice[2]})( \w+)", message) or advice
    name = advice[2].replace("-", "_")
    if advice[1]:
        return {key: value for key, value in settings.items() if key != name}
    is_switch = FileSettings.model_fields[name].annotation is bool
    return settings | {name: True if is_switch else shlex.split(advice[3])[0]}


@pytest.mark.parametrize("case", REFUSED)
def test_following_the_advice_gives_every_reading(tmp_path, case):
    text, settings = REFUSED[case]
    path = written(tmp_path, text)
    with pytest.raises(InputError) as refusal:
        read(path, **settings)
    table, _ = read(path, **followed(str(refusal.value), settings))
    assert (by_sensor(table), table["time"].nunique()) == ({"a": A, "b": B}, 12)


def test_keeping_the_last_is_not_offered_where_it_leaves_no_window(tmp_path):
    with pytest.raises(InputError) as refusal:
        read(written(tmp_path, REFUSED["one time for all"][0]))
    assert "--keep-last" not in str(refusal.value)


def test_skipped_lines_are_counted(tmp_path):
    _, report = read(written(tmp_path, with_line("soon,1,2\n2024-03-14 08:07,1,2,3\n")), skip_bad_lines=True)
    assert "2 lines" in report.notices["skipped"]
