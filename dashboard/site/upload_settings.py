"""Defines the settings of an upload, and expresses them in the page's words and as a file for the command line."""

import json
import re
from collections.abc import Mapping
from typing import NamedTuple

from connectors.files.settings import FileSettings

Chosen = Mapping[str, str | list[str]]  # It maps each flag to its value.


class Field(NamedTuple):
    """Describes the control for one setting. If it has `choices`, they map each option shown to what it means."""

    label: str
    hint: str = ""
    choices: Mapping[str, str] = {}
    is_list: bool = False


OF_THE_ENGINE = {
    "sensitivity": Field("Sensitivity", "1, or 0.1 to 10"),
    "mask": Field("Mask", "running < 0.5"),
    "window": Field("Window", "300 rows"),
    "learn": Field("Learn", "3 windows"),
    "period": Field("Period", "Inferred"),
    "hold": Field("Hold", "One window"),
    "budget": Field("Budget", "10%, all or auto"),
}
OF_THE_FILE = {
    "timezone": Field("Time zone", "Such as Europe/Berlin"),
    "date-order": Field(
        "Date order", "", {"Day first (dmy)": "dmy", "Month first (mdy)": "mdy", "Year first (ymd)": "ymd"}
    ),
    "swap-dates": Field("Swap day and month", "", {"Yes": "on", "No": "off"}),
    "time-format": Field("Time format", "Such as %d.%m.%Y %H.%M"),
    "time-unit": Field("Time unit", "s, ms, h or serial"),
    "year": Field("Year", "For dates without one"),
    "decimal": Field("Decimal mark", "", {"Point": "point", "Comma": "comma"}),
    "separator": Field("Separator", "One character, tab or space"),
    "encoding": Field("Encoding", "Such as cp1251"),
    "good-quality": Field("Good quality", "Such as 192", is_list=True),
    "missing": Field("Missing", "Such as -9999", is_list=True),
    "empty-cells": Field("Empty cells", "", {"Hold the last value": "hold", "Are gaps": "gap"}),
    "exclude": Field("Exclude", "Such as *_SP", is_list=True),
    "sheet": Field("Sheet", "Its name, or * for all"),
    "member": Field("Member", "Of a zip, such as *.csv"),
    "per-file": Field("Sensors for each file", "", {"Yes": "on", "No": "off"}),
    "skip-bad-lines": Field("Skip bad lines", "", {"Yes": "on"}),
    "keep-last": Field("Keep last", "", {"Yes": "on"}),
    "sort-rows": Field("Sort rows", "", {"Yes": "on"}),
    "time-column": Field("Count rows", "", {"Yes, and ignore times": "none"}),
    "tag-column": Field("No tags", "", {"Yes, a column is a sensor": "none"}),
}
SWITCHES = ("skip-bad-lines", "keep-last", "per-file", "sort-rows", "swap-dates")
NUMBERS = ("sensitivity", "window", "learn", "year", "header-line", "units-line")
LINES = {"header-line": "Header row", "units-line": "Units row"}
_NAME = r"(?:'([^']*)'|([^\s,']*[^\s,.']))"
_PHRASES = {
    r", or --as-recorded": "",
    r"--time-column none|--as-recorded": "the setting “Count rows”",
    r"--tag-column none": "the setting “No tags”",
    r"--role '([^']*)=(\w+)'": r"'\1' the role \2",
    r"with --role COLUMN=(\w+)": r"by the role \1",
    r"--role (\S+)=(\w+)": r"'\1' the role \2",
    rf"(?<=ive )--(time|tag)-column {_NAME}": r"'\2\3' the role \1",
    r"(?<=ive )--(time|tag)-column": r"it the role \1",
    r"--(time|tag)-column": r"the role \1",
    r"--header-line": "the header row",
    r"--units-line": "the units row",
}


def in_page_words(message: str) -> str:
    """Return a message of the command line with the page's controls in place of flags.

    >>> in_page_words("If it does, give --tag-column 'A b'. If not, give --role 'A b=ignore', or --no-per-file.")
    "If it does, give 'A b' the role tag. If not, give 'A b' the role ignore, or “Sensors for each file” as No."
    """
    for pattern, words in _PHRASES.items():
        message = re.sub(pattern, words, message)
    for flag, field in (OF_THE_ENGINE | OF_THE_FILE).items():
        message = message.replace(f"--no-{flag}", f"“{field.label}” as No").replace(f"--{flag}", f"“{field.label}”")
    return message


def as_toml(chosen: Chosen, plan: str | None = None) -> str:
    """Return the chosen settings as the text of a file for --config.

    If a `plan` is given, it is used as the [file] table. It already holds the settings that were chosen for the file.

    >>> as_toml({"window": "60", "keep-last": "on", "role": ['a"b=tag'], "mask": ""}).splitlines()
    ['window = 60', '', '[file]', 'keep_last = true', 'role = ["a\\\\"b=tag"]']
    """
    lines = {flag.replace("-", "_"): _value(flag, value) for flag, value in chosen.items() if value}
    engine, file = (
        [f"{key} = {value}\n" for key, value in lines.items() if (key in FileSettings.model_fields) == is_files]
        for is_files in (False, True)
    )
    return "".join([*engine, "\n" * bool(engine), *([plan] if plan else ["[file]\n", *file])])


def _value(flag: str, value: str | list[str]) -> str:
    if flag in SWITCHES:
        return "false" if value == "off" else "true"
    if flag in NUMBERS and re.fullmatch(r"(0|[1-9][0-9]{0,9})(\.[0-9]+)?", str(value)):
        return str(value)
    # A JSON string is valid TOML, except that TOML needs the control character DEL escaped.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
