"""JSON that is one document: a list of rows, a server's saved answer, or a gateway's message."""

import json
import re
from collections.abc import Iterator
from typing import Any

from connectors.files import words
from connectors.files.formats.answers import NAMES, pi_rows, prometheus_rows
from connectors.files.formats.jsonlines import read_objects
from connectors.files.formats.messages import Saved, decoded
from connectors.files.limits import check_whole
from connectors.files.report import Report
from connectors.files.table import Block, Table, batched
from connectors.files.times.counts import epoch_unit
from connectors.files.times.stamps import kind_of
from connectors.payloads.decoder import Decoder
from connectors.payloads.settings import MessageSettings
from monitor.errors import InputError
from monitor.readings import END

MOST_DETAILS = 2  # A row with a time of its own may list a few others, such as its alarms.
KEYS = words.ID_NAME, words.TAG_NAME, words.ASSET_NAME
Record = dict[str, Any]
_SPACE = re.compile(r"\s*")
_ANSWER = re.compile(rb'"resultType"\s*:|"errorType"\s*:|"Items"\s*:\s*\[|"@?odata\.(context|metadata)"')


def is_document(start: bytes) -> bool:
    """Tell a document from JSON Lines, of which one of the first two lines is a whole object."""
    if not re.match(rb'\s*\{\s*"', start):
        return bool(re.match(rb"\s*\[\s*\{", start))
    lines = start.strip().split(b"\n", 2)[:2]
    is_answer = _ANSWER.search(lines[0]) or (len(lines) == 1 and re.search(rb":\s*\[\s*\{", lines[0]))
    return bool(is_answer) or not any(re.fullmatch(rb"\{.*\}\s*", line) for line in lines)


def read_document(file: str, text: Iterator[bytes], report: Report) -> Iterator[Table]:
    data = bytearray()
    for more in text:
        data += more
        check_whole(file, len(data))
    try:
        documents = list(_documents(data.decode(errors="replace")))
        answers = {"Prometheus": list(prometheus_rows(file, documents)), "PI Web API": list(pi_rows(documents))}
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not valid JSON: {error}. Save the whole of it again.") from None
    except (LookupError, TypeError, AttributeError):
        raise InputError(f"{file} is an answer of Prometheus without readings. Save the whole of it again.") from None
    server = next(filter(answers.get, answers), None)
    report.state("format", f"JSON of {server}" if server else "JSON")
    if server:
        batches = batched((1, row) for row in answers[server])
        yield Table(file, NAMES, (Block.from_rows(file, batch, len(NAMES), report) for batch in batches))
        return
    # Several objects with times of their own are the rows, whatever lists they hold.
    are_rows = len(documents) > 1 and isinstance(documents[0], dict) and _has_time(documents[0])
    pages = [one for one in documents if not isinstance(one, dict) or one.get("value") != []]
    rows = documents if are_rows else [row for page in pages for row in _rows(page) or [page]]
    if len(documents) == 1 and isinstance(documents[0], dict) and not isinstance(documents[0].get("value"), list):
        messages = [Saved(1, json.dumps(documents[0]).encode())]
        # A gateway's message has a list of objects too, and then its decoder reads most of them.
        if 2 * len(Decoder(MessageSettings(), is_quiet=True).decode(messages).readings) >= len(rows):
            yield decoded(file, messages, report)
            return
        if rows == documents or (len(rows) == 1 and not _has_time(rows[0])):
            remedy = "Export it as CSV, or as a list with one object a row"
            raise InputError(f"{file} is JSON in which no readings are found. {remedy}.")
    if isinstance(documents[-1], dict) and any(key.lower().endswith("nextlink") for key in documents[-1]):
        report.notice("page", f"{file} ends with a link to a further page. Check that you have saved every page.")
    yield from read_objects(file, enumerate((json.dumps(row).encode() for row in rows), 1), report)


def _rows(node: Any) -> list[Record]:
    """Return the rows that a server has wrapped in objects, as OData does under `value` or `d.results`.

    The items of a list are the rows, unless each is a series. Then its rows take over its labels.

    >>> _rows([{"tag": "a", "data": [{"t": 1, "v": 2}]}]), _rows({"a": [{"t": 1, "v": 2}], "b": [{"t": 3, "v": 4}]})
    ([{'tag': 'a', 't': 1, 'v': 2}], [{'tag': 'a', 't': 1, 'v': 2}, {'tag': 'b', 't': 3, 'v': 4}])
    """
    if isinstance(node, dict):
        return _rows_of_object(node)
    items = [item for item in node if isinstance(item, dict)] if isinstance(node, list) else []
    series = [own if own and _has_time(own[0]) else [] for own in map(_rows_of_object, items)]
    if not items or sum(map(len, series)) <= MOST_DETAILS * len(items) * _has_time(items[0]):
        return items
    return [_labels(item) | row for item, own in zip(items, series, strict=True) for row in own]


def _rows_of_object(node: Record) -> list[Record]:
    match node:
        case {"columns": list(names), "values": list(rows)} | {"columns": list(names), "rows": list(rows)}:
            names = [name.get("name") if isinstance(name, dict) else name for name in names]
            return [dict(zip(map(str, names), row, strict=False)) for row in rows if isinstance(row, list)]
    lists = {key: own for key, value in node.items() if isinstance(value, dict | list) and (own := _rows(value))}
    timed = {key: own for key, own in lists.items() if _has_time(own[0])}
    shared = set.intersection(*(set(own[0]) for own in timed.values())) if len(timed) > 1 else set()
    if shared:  # Each tag has a list of its own. Where they share only the time, the keys of the values name them.
        return [({"tag": key} if len(shared) > 1 else {}) | row for key, own in timed.items() for row in own]
    return max((timed or lists).values(), key=len, default=[])


def _labels(series: Record) -> Record:
    """Its numbers, such as a count, would be taken for readings. Only one that identifies it is kept."""
    texts = {key: value for key, value in series.items() if isinstance(value, str) and not kind_of(value)}
    ids = {key: value for key, value in series.items() if type(value) is int and words.is_named(key, *KEYS)}
    inner = {key: own for key, value in series.items() if isinstance(value, dict) and (own := _labels(value))}
    return texts | ids | inner


def _has_time(record: Record) -> bool:
    def is_time(value: object) -> bool:
        if isinstance(value, str):
            return kind_of(value) in ("both", "date") or value.startswith("/Date(")
        return isinstance(value, int | float) and abs(value) < END and bool(epoch_unit(value))

    return any(words.is_named(key, words.TIME_NAME) or is_time(value) for key, value in record.items())


def _documents(text: str) -> Iterator[Any]:
    """Answers may have been saved one after the other."""
    decoder, end = json.JSONDecoder(), 0
    while (start := _SPACE.match(text, end)) and start.end() < len(text):
        document, end = decoder.raw_decode(text, start.end())
        yield document
