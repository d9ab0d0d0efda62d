"""The names of sensors."""

import re
import unicodedata
from collections import Counter
from fnmatch import fnmatchcase

from connectors.files import words
from monitor.readings import MAX_NAME_LENGTH

Key = tuple[str, ...]  # The parts of a sensor's name.


def is_excluded(name: str, globs: list[str]) -> bool:
    return any(name == glob or fnmatchcase(name.lower(), glob.lower()) for glob in globs)


def is_nameless(key: Key) -> bool:
    """Return whether the name, such as Value, says nothing about the sensor."""
    return len(key) == 1 and (words.is_named(key[0], words.NO_NAME) or not words.plain(key[0]))


def column_names(names: list[str]) -> list[str]:
    """Return the names by which the user knows the columns.

    >>> column_names(["Flow", "", "Flow"])
    ['Flow', 'column2', 'Flow (2)']
    """
    return unique([name or f"column{number}" for number, name in enumerate(names, 1)])


def label_parts(tag: str) -> list[str]:
    """InfluxDB joins a series' tags in one cell.

    >>> label_parts("line=2,probe=TT101"), label_parts("Flow, in")
    (['line=2', 'probe=TT101'], ['Flow, in'])
    """
    return re.split(r"(?<!\\),", tag) if re.fullmatch(r"\w+=(?:[^,\\]|\\.)*(?:,\w+=(?:[^,\\]|\\.)*)*", tag) else [tag]


def joined(keys: list[Key], filled: list[Key]) -> list[str]:
    """Parts that all `filled` sensors share, such as InfluxDB's one measurement, say nothing."""
    compound = [set(key) for key in filled if len(key) > 1]
    shared = set.intersection(*compound) if compound else set()
    return unique([".".join([part for part in key if part and part not in shared] or key[-1:]) for key in keys])


def unique(names: list[str]) -> list[str]:
    """
    >>> unique(["Flow", "Flow", "Flow (2)"])
    ['Flow', 'Flow (3)', 'Flow (2)']
    """
    names = [printable(name) for name in names]
    taken, seen, result = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return result


def printable(text: str) -> str:
    shown = "".join(character if character.isprintable() else " " for character in unicodedata.normalize("NFC", text))
    return shown.strip()[: MAX_NAME_LENGTH - 8]
