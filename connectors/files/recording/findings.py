"""What only the rows of a table have shown about it. Each finding takes a second reading."""

from dataclasses import dataclass, field

from connectors.files.settings import Role

Place = tuple[str, tuple[int, ...]]  # A table's whole path, and its columns of times.


@dataclass
class Findings:
    """`roles` and `bad_qualities` hold for all tables with the same names. `titles` are by the line of each heading.

    `news` counts those that the present reading does not heed yet.
    """

    roles: dict[tuple[str, ...], dict[int, Role]] = field(default_factory=dict)
    bad_qualities: dict[tuple[tuple[str, ...], int], set[str]] = field(default_factory=dict)
    titles: dict[Place, dict[int, str]] = field(default_factory=dict)
    swapped: dict[Place, str] = field(default_factory=dict)  # Holds only while dates are read in that order.
    news: int = 0
