"""Runs the drills that a page has asked for. Each is a `pairwatch drill` in a process of its own."""

import json
import subprocess
from pathlib import Path
from tempfile import TemporaryFile
from threading import Lock
from typing import Any
from weakref import finalize

from dashboard.site.uploads import COMMAND, last_words
from monitor.errors import InputError

MOST_DRILLS = 2

_processes: list[subprocess.Popen[bytes]] = []  # All visitors share this list.
_starting = Lock()


class RunningDrill:
    """Runs one drill in a process of its own, and stops it when nobody can see its answer any more."""

    def __init__(self, run: Path, flags: list[str]) -> None:
        command = [*COMMAND, "drill", str(run.absolute()), "--json", "--readings", *flags]
        with _starting:
            _processes[:] = [one for one in _processes if one.poll() is None]
            if len(_processes) >= MOST_DRILLS:
                raise InputError(f"{MOST_DRILLS} drills are running already. Try again when one has finished.")
            self._output, self._errors = TemporaryFile(), TemporaryFile()  # noqa: SIM115
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=self._output, stderr=self._errors
            )
            _processes.append(self._process)
        self.stop = finalize(self, _end, self._process)

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def answer(self) -> dict[str, Any]:
        """Return what `pairwatch drill --json` has said, once it has ended."""
        for file in (self._output, self._errors):
            file.seek(0)
        if self._process.returncode:
            raise InputError(last_words(self._errors.read().decode(errors="replace")))
        return dict(json.load(self._output))


def _end(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    process.wait()
