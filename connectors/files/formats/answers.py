"""The series in a saved answer of PI Web API or of Prometheus, and the paths by which messages' decoder reads them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from connectors.files.columns.names import unique
from connectors.files.report import quoted
from connectors.payloads.settings import MessageSettings
from monitor.errors import InputError


class Series(NamedTuple):
    name: str
    points: list[Any]
    unit: str = ""


class Answer(NamedTuple):
    """`paths` lead into a message that has a series' `name` and some of its `points`."""

    server: str
    series: list[Series]
    paths: dict[str, Any]

    @property
    def settings(self) -> MessageSettings:
        return MessageSettings.model_validate({"each": "points", "name": "$.name", **self.paths})


def find_answer(file: str, documents: list[Any]) -> Answer | None:
    if series := [one for document in documents for one in _of_prometheus(file, document)]:
        return Answer("Prometheus", series, {"time": "0", "time_unit": "s", "value": "1"})
    if series := _of_pi(documents):
        # A digital state has its number one level down.
        paths = {"time": "Timestamp", "value": "Value.Value|Value", "quality": "Good?", "good": True}
        return Answer("PI Web API", series, paths)
    return None


def _of_prometheus(file: str, document: Any) -> Iterator[Series]:
    match document:
        case {"status": "error", "error": error}:
            raise InputError(
                f"{file} holds an error of the server: {quoted(error)}. Mend the query, and save it again."
            )
        case {"data": {"resultType": "matrix" | "vector", "result": list(results)}}:
            for result in results:
                match result:
                    case {"metric": dict(labels), "values": list(points)}:
                        yield Series(_labelled(labels), points)
                    case {"metric": dict(labels), "value": point}:
                        yield Series(_labelled(labels), [point])


def _labelled(labels: dict[str, Any]) -> str:
    """As Telegraf's series are named.

    >>> _labelled({"probe": "T1", "__name__": "heat", "line": "2"}), _labelled({})
    ('heat/line=2/probe=T1', 'Value')
    """
    parts = [str(value) if key == "__name__" else f"{key}={value}" for key, value in sorted(labels.items())]
    return "/".join(sorted(parts, key=lambda part: "=" in part)) or "Value"


def _of_pi(documents: list[Any]) -> list[Series]:
    """Attributes of different elements often share a name. Then their paths name them."""
    points: dict[tuple[str, str], list[Any]] = defaultdict(list)
    for document in documents:
        for stream, point in _pi_points(document, ("Value", ""), False):
            points[stream].append(point)
    shared = Counter(name for name, _ in points)
    names = unique([path if shared[name] > 1 and "\\" in path else name for name, path in points])
    return [
        Series(name, own, str(own[0].get("UnitsAbbreviation") or ""))
        for name, own in zip(names, points.values(), strict=True)
    ]


def _pi_points(node: Any, stream: tuple[str, str], is_item: bool) -> Iterator[tuple[tuple[str, str], Any]]:
    """Each point with its stream's name, and what tells that stream from others of the name."""
    if not isinstance(node, dict):
        return
    if is_item and "Timestamp" in node and "Value" in node:
        yield (str(node["Name"]), "") if "Name" in node else stream, node
        return
    if "Name" in node:
        stream = str(node["Name"]), str(node.get("Path") or node.get("WebId") or id(node))
    elif is_item and "Type" in node:  # A summary, such as Average.
        stream = f"{stream[0]}.{node['Type']}", stream[1]
    for key, child in node.items():
        if key == "Items" and isinstance(child, list):
            for item in child:
                yield from _pi_points(item, stream, True)
        elif key == "Content":  # One answer of a batch.
            yield from _pi_points(child, ("Value", str(id(node))), False)
        else:
            yield from _pi_points(child, stream, is_item)
