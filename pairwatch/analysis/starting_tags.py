"""A first tag list, guessed from the sensors' names and readings, for a person to correct."""

import re
from collections.abc import Mapping
from dataclasses import asdict, replace

import pandas as pd

from connectors.files.cells.units import is_unit
from dashboard.names import folders, parts_of
from monitor.tags import Role, Tag, Tags

SETPOINT = re.compile(r"(?i)(^|[\W_])(sp|sv|set[ _-]?point|soll(wert)?|target)($|[\W_])")
BRACKETED = re.compile(r"[(\[]([^()\[\]]+)[)\]]$")
WEATHER = re.compile(r"(?i)ambient|outdoor|outside|weather|irradia|wind[ _-]?speed|au(ss|ß)entemp")


def starting_list(characters: Mapping[str, str | None], known: Tags) -> pd.DataFrame:
    """`characters` are those of each sensor's Health. What is `known` already stays."""
    paths, lines = set(folders([BRACKETED.sub("", name) for name in characters])), []
    for name, character in characters.items():
        parts, own = parts_of(BRACKETED.sub("", name))[:-1], known[name]
        asset = "/".join(part[:-1] for part in parts) if "".join(parts) in paths or "/" in name else ""
        unit = own.unit or next((one for one in BRACKETED.findall(name) if is_unit(one)), "")
        lines.append(replace(own, unit=unit, asset=own.asset or asset, role=own.role or _role(name, character)))
    of_assets = [line for line in known.lines if not line.tag]
    return pd.DataFrame(map(asdict, lines + of_assets), columns=list(asdict(Tag(""))))


def _role(name: str, character: str | None) -> Role:
    """
    >>> _role("TIC-104.SP", None), _role("Ambient", None), _role("kWh", "counter-like"), _role("Speed", None)
    ('setpoint', 'input', 'ignore', '')
    """
    if character == "counter-like":
        return "ignore"
    return "setpoint" if SETPOINT.search(name) else "input" if WEATHER.search(name) else ""
