"""Reads BACnet's Engineering Data Exchange (EDE) file, as the BACnet Interest Group Europe lays it out."""

import re
from collections import Counter

from connectors.tag_lists.bacnet_units import UNITS
from connectors.tag_lists.export import Export, first_of
from connectors.tag_lists.sheet import Record, Sheet, plain
from monitor.tags import Tag

DEVICE = ("8", "device")
# These objects have no reading: calendar, device, event enrolment, file, notification class, program, structured view.
WITHOUT_READINGS = {*DEVICE, "6", "9", "10", "15", "16", "29"}


def read_sheet(sheet: Sheet) -> Export | None:
    """An object is found under its object name and under its key name. Its `hi-limit` and `low-limit` are alarms."""
    headers = (sheet.header_with("objectname", other) for other in ("keyname", "deviceobjinstance", "unitcode"))
    if (header := next((one for one in headers if one is not None), None)) is None:
        return None
    export = Export(sheet.file, "a BACnet EDE file", "min-present-value and max-present-value")
    records = [(place, record) for place, record in sheet.records(header, comment="#") if _name(record)]
    devices = {_device(record): _name(record) for _, record in records if _type(record) in DEVICE}
    export.device = next(iter(devices.values()), sheet.title)
    points = [(place, record) for place, record in records if _type(record) not in WITHOUT_READINGS]
    owners = Counter(name for name, _ in {(_name(record).casefold(), _device(record)) for _, record in points})
    keys = Counter(record.get("keyname", "").casefold() for _, record in points)
    for place, record in points:
        name, key, device = _name(record), record.get("keyname", ""), _device(record)
        if owners[name.casefold()] > 1:  # An object's name is unique only within its device.
            name = f"{devices.get(device, device)}/{name}"
        alias = key if key != name and keys[key.casefold()] == 1 else ""
        low, high = (first_of(record, f"{side}presentvalue", f"{side}value") for side in ("min", "max"))
        asset = devices.get(device, "") if len(devices) > 1 else ""
        tag = Tag(name, record.get("description", ""), _unit(export, name, record), asset, alias=alias)
        export.add(tag, export.range_of(name, low, high), record, place)
    return export


def _name(record: Record) -> str:
    return first_of(record, "objectname", "keyname")


def _device(record: Record) -> str:
    return first_of(record, "deviceobjinstance", "deviceobjectinstance", "deviceinstance")


def _type(record: Record) -> str:
    return plain(record.get("objecttype", ""))


def _unit(export: Export, name: str, record: Record) -> str:
    """Some tools write the unit itself in place of its code."""
    cell = first_of(record, "unitcode", "unitscode", "units", "unit")
    if not (code := re.fullmatch(r"(\d{1,9})(\.0+)?", cell)):
        return cell
    if int(code[1]) not in UNITS:
        export.omit("These tags have no unit, because their unit code is not known", name)
    return UNITS.get(int(code[1]), "")
