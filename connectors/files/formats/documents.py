"""JSON that is one document: a list of rows, a server's saved answer, or a gateway's message."""

import json
import re
from collections.abc import Iterator
from typing import Any

from connectors.files.formats.answers import Answer, Series, find_answer
from connectors.files.formats.jsonlines import read_objects
from connectors.files.formats.messages import Saved, decoded
from connectors.files.limits import check_whole
from connectors.files.report import Report, listed
from connectors.files.table import Table
from connectors.payloads.decoder import Decoder
from connectors.payloads.settings import MessageSettings
from connectors.payloads.values import as_reading
from monitor.errors import InputError

POINTS_A_MESSAGE = 1000
_SPACE = re.compile(r"\s*")
_ANSWER = re.compile(rb'"resultType"\s*:|"errorType"\s*:|"Items"\s*:\s*\[')


def is_document(start: bytes) -> bool:
    """As against JSON Lines, of which one of the first two lines is a whole object."""
    if re.match(rb"\s*\[\s*\{", start):
        return True
    if not re.match(rb'\s*\{\s*"', start):
        return False
    lines = start.lstrip().split(b"\n", 2)[:2]
    return bool(_ANSWER.search(lines[0])) or not any(re.fullmatch(rb"\{.*\}\s*", line) for line in lines)


def read_document(file: str, text: Iterator[bytes], report: Report) -> Iterator[Table]:
    data = bytearray()
    for more in text:
        data += more
        check_whole(file, len(data))
    try:
        documents = list(_documents(data.decode(errors="replace")))
        answer = find_answer(file, documents)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not valid JSON: {error}. Save the whole of it again.") from None
    report.state("format", f"JSON of {answer.server}" if answer else "JSON")
    if answer:
        yield _of_answer(file, answer, report)
    elif len(documents) > 1 or isinstance(documents[0], list):
        rows = (json.dumps(row).encode() for one in documents for row in (one if isinstance(one, list) else [one]))
        yield from read_objects(file, enumerate(rows, 1), report)
    else:
        yield _of_message(file, documents[0], report)


def _documents(text: str) -> Iterator[Any]:
    """Answers may have been saved one after the other."""
    decoder, end = json.JSONDecoder(), 0
    while (start := _SPACE.match(text, end)) and start.end() < len(text):
        document, end = decoder.raw_decode(text, start.end())
        yield document


def _of_answer(file: str, answer: Answer, report: Report) -> Table:
    if texts := [one.name for one in answer.series if _holds_text(one)]:
        report.notice("text", f"Left out as text: {listed(texts)}.")
    parts = (
        {"name": one.name, "points": one.points[start : start + POINTS_A_MESSAGE]}
        for one in answer.series
        if one.name not in texts
        for start in range(0, len(one.points), POINTS_A_MESSAGE)
    )
    messages = (Saved(1, json.dumps(part).encode()) for part in parts)
    return decoded(file, messages, answer.settings, {one.name: one.unit for one in answer.series}, report)


def _holds_text(series: Series) -> bool:
    values = (point["Value"] for point in series.points if isinstance(point, dict) and point.get("Good", True))
    return isinstance(first := next(values, None), str) and as_reading(first) is None


def _of_message(file: str, document: Any, report: Report) -> Table:
    messages = [Saved(1, json.dumps(document).encode())]
    if not len(Decoder(MessageSettings()).decode(messages).readings):
        raise InputError(
            f"{file} is JSON in which no readings are found. Export it as CSV, or as a list with one object a row."
        )
    return decoded(file, messages, MessageSettings(), {}, report)
