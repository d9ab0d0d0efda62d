"""How a recording was understood, for the user to check."""

from collections import Counter
from dataclasses import dataclass, field
from threading import Lock

from connectors.files.refusals import BadLineError

_COUNTING = Lock()


@dataclass
class Report:
    """`facts` has the answers to each topic: several where the files differ. `words` has each sensor's status words.

    `head`, `header_line` and `roles` are of the first table. `used` has the settings that had a say in the reading,
    and `met` the names of all columns and tags.
    """

    facts: dict[str, list[str]] = field(default_factory=dict)
    notices: dict[str, str] = field(default_factory=dict)
    timezone: str = "UTC"
    units: dict[str, str] = field(default_factory=dict)
    words: dict[str, Counter[str]] = field(default_factory=dict)
    sensors: list[str] = field(default_factory=list)
    first: int = 0
    last: int = 0
    skips_bad_lines: bool = False
    bad_lines: int = 0
    first_bad_line: str = ""
    head: list[tuple[int, list[str]]] = field(default_factory=list)
    header_line: int | None = None
    roles: dict[str, str] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    met: set[str] = field(default_factory=set)

    def state(self, topic: str, answer: str) -> None:
        if answer not in self.facts.setdefault(topic, []):
            self.facts[topic].append(answer)

    def notice(self, kind: str, text: str) -> None:
        """Only the first of a kind is kept."""
        self.notices.setdefault(kind, text)

    def bad_line(self, refusal: BadLineError, count: int = 1) -> None:
        """Raises it, unless such lines are to be skipped."""
        if not self.skips_bad_lines:
            raise refusal
        with _COUNTING:  # Pieces are parsed in threads.
            self.bad_lines, self.first_bad_line = self.bad_lines + count, self.first_bad_line or refusal.cause


def quoted(text: object) -> str:
    """Text from a file, short and without control characters."""
    return repr(str(text)[:60])


def listed(names: list[str], most: int = 6) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more
