"""Gives files their own sensors where they disagree. That takes a second reading."""

from dataclasses import dataclass, field

import numpy as np

from connectors.files import words
from connectors.files.columns.names import Key
from connectors.files.guesses import GuessedWrongError
from connectors.files.recording.origins import Origin, compare, labels, overlap
from connectors.files.recording.sensors import Sensors
from connectors.files.recording.spool import Spool
from connectors.files.report import Report, listed


@dataclass
class Owners:
    """Once `labels` has each file's, the sensors that are `apart` bear it in their names."""

    stated: bool | None
    labels: dict[str, str] = field(default_factory=dict)
    apart: set[Key] = field(default_factory=set)

    def key_of(self, key: Key, place: str) -> Key:
        if key not in self.apart:
            return key
        return (self.labels[place],) if is_nameless(key) else (f"{self.labels[place]}.{'.'.join(key)}",)

    def settle(self, origins: list[Origin], sensors: Sensors, spool: Spool, is_timed: bool, report: Report) -> None:
        if self.labels:
            report.used.add("per_file")
            if not self.stated:
                names = listed(list(dict.fromkeys(self.labels.values())))
                found = f"Files that disagree under the same names are read as different sensors, named after {names}"
                report.notice("files", f"{found}. If they hold the same sensors, give --no-per-file.")
            return
        if len({origin.place for origin in origins}) < 2:
            return
        keys = sensors.keys
        files = np.bincount([sensor for origin in origins for sensor in origin.sensors], minlength=len(keys))
        nameless = np.array([is_nameless(key) for key in keys], bool)
        # Value (bar) is not Value (°F). And one sensor alone is no recording.
        apart = nameless & (nameless.sum() > 1 or (len(keys) == 1 and not is_timed))
        apart &= all(len(origin.sensors) == 1 for origin in origins if nameless[list(origin.sensors)].any())
        differing, is_doubtful = 0, bool((nameless & (files > 1)).any())
        if self.stated is not True and overlap(origins):
            found_apart = compare(spool.in_order(), files, nameless)
            apart, differing = apart | found_apart.are_apart, int(found_apart.differing.sum())
            is_doubtful |= found_apart.take_turns
        if self.stated or (apart.any() and self.stated is None):
            self.labels = labels(origins)
            self.apart = {key for key, is_apart in zip(keys, apart, strict=True) if is_apart or self.stated}
            raise GuessedWrongError
        if differing:
            loss = f"Files overlap, and {differing:,} readings give way to a later file's at the same time"
            report.notice("files", f"{loss}. If each file has sensors of its own, give --per-file.")
        elif is_doubtful and self.stated is None:
            found = "Columns of the same name in several files are read as one sensor"
            report.notice("files", f"{found}. If each file has sensors of its own, give --per-file.")


def is_nameless(key: Key) -> bool:
    return len(key) == 1 and (words.is_named(key[0], words.NO_NAME) or not words.plain(key[0]))
