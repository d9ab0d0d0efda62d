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
from connectors.payloads.decoder import Decoder
from connectors.payloads.settings import MessageSettings
from monitor.errors import InputError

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
    rows = documents if are_rows else [row for document in documents for row in _rows(document, False)]
    if len(documents) == 1 and isinstance(documents[0], dict) and not isinstance(documents[0].get("value"), list):
        messages = [Saved(1, json.dumps(documents[0]).encode())]
        # A gateway's message has a list of objects too, and then its decoder reads most of them.
        if 2 * len(Decoder(MessageSettings(), is_quiet=True).decode(messages).readings) >= len(rows):
            yield decoded(file, messages, report)
            return
        if rows == documents:
            remedy = "Export it as CSV, or as a list with one object a row"
            raise InputError(f"{file} is JSON in which no readings are found. {remedy}.")
    if isinstance(documents[-1], dict) and any(key.lower().endswith("nextlink") for key in documents[-1]):
        report.notice("page", f"{file} ends with a link to a further page. Check that you have saved every page.")
    yield from read_objects(file, enumerate((json.dumps(row).encode() for row in rows), 1), report)


def _rows(node: Any, is_item: bool) -> list[Any]:
    """Return the rows that a server has wrapped in objects, as OData does under `value` or `d.results`.

    An item of a list is a row if it has a time. Otherwise it may be a series, whose rows take over its labels.

    >>> _rows([{"tag": "a", "data": [{"t": 1, "v": 2}]}], False), _rows({"a": [{"t": 1}], "b": [{"t": 2}]}, False)
    ([{'tag': 'a', 't': 1, 'v': 2}], [{'tag': 'a', 't': 1}, {'tag': 'b', 't': 2}])
    """
    if isinstance(node, list):
        return [row for item in node for row in _rows(item, True)]
    if not isinstance(node, dict) or (is_item and _has_time(node)):
        return [node]
    inner = {key: _rows(value, False) for key, value in node.items() if isinstance(value, dict | list)}
    inner = {key: own for key, own in inner.items() if own != [node[key]] and all(type(row) is dict for row in own)}
    timed = {key: own for key, own in inner.items() if own and _has_time(own[0])}
    if len(timed) > 1 and len({frozenset(own[0]) for own in timed.values()}) == 1:  # Each tag has a list of its own.
        inner = {"": [{"tag": key} | row for key, own in timed.items() for row in own]}
    if not inner or (is_item and not timed and any(inner.values())):
        return [node]
    labels = {key: value for key, value in node.items() if is_item and not isinstance(value, dict | list)}
    return [labels | row for row in max(inner.values(), key=len)]


def _has_time(record: dict[str, Any]) -> bool:
    return any(words.is_named(key, words.TIME_NAME) for key in record)


def _documents(text: str) -> Iterator[Any]:
    """Answers may have been saved one after the other."""
    decoder, end = json.JSONDecoder(), 0
    while (start := _SPACE.match(text, end)) and start.end() < len(text):
        document, end = decoder.raw_decode(text, start.end())
        yield document
