"""Handles uploaded exports. Each is read and replayed in its own process, and nothing is written outside the site."""

import json
import re
import shutil
import subprocess
import sys
import time
import uuid
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import Any

from dashboard.site.upload_settings import SWITCHES, Chosen
from monitor.errors import InputError, ServiceError

UPLOADS = ".uploads"
COMMAND = [sys.executable, "-P", "-m", "pairwatch"]
MOST_REPLAYS, READING_SECONDS, KEPT_SECONDS = 2, 600, 86400


@dataclass(frozen=True)
class Replay:
    process: subprocess.Popen[bytes]
    log: Path

    @property
    def error(self) -> str | None:
        return last_words(self.log.read_text(errors="replace")) if self.process.poll() else None


replays: dict[str, Replay] = {}  # The keys are the units' names. All visitors share this.
_starting = Lock()


def safe_name(text: str) -> str:
    """Turn any text into a name that is safe for a file or a folder.

    >>> safe_name("../../etc/passwd"), safe_name("-März 2024.csv.gz"), safe_name("..")
    ('etc_passwd', 'März 2024.csv.gz', 'export')
    """
    return re.sub(r"[^\w. -]+", "_", text)[-80:].strip("._- ") or "export"


def keep(site: Path, name: str, content: bytes | memoryview) -> Path:
    """Save an upload and return its path. Drop uploads older than a day, since their runs no longer need them."""
    try:
        for old in (site / UPLOADS).glob("*"):
            if time.time() - old.stat().st_mtime > KEPT_SECONDS:
                shutil.rmtree(old, ignore_errors=True)
        folder = site / UPLOADS / uuid.uuid4().hex
        folder.mkdir(parents=True)
        (file := folder / safe_name(name)).write_bytes(content)
    except OSError as error:
        raise ServiceError(f"The file was not kept: {error.strerror}. The dashboard must be able to write.") from error
    return file


def inspect(file: Path, settings: Chosen, with_preview: bool = False) -> dict[str, Any]:
    """Return what `pairwatch inspect --json` says. With a preview, a refused file gives its first rows too."""
    command = [*COMMAND, "inspect", str(file), "--json", *["--preview"] * with_preview, *_flags(settings)]
    try:
        done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=READING_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError("Reading it takes too long. Upload a shorter export.") from None
    if done.returncode:
        raise InputError(last_words(done.stderr))
    return dict(json.loads(done.stdout))


def start_replay(site: Path, file: Path, unit: str, settings: Chosen) -> str:
    """Start replaying the file as a new unit, and return the unit's name. An existing run is never replaced."""
    unit = safe_name(unit)
    with _starting:
        running = {name for name, replay in replays.items() if replay.process.poll() is None}
        if len(running) >= MOST_REPLAYS:
            raise InputError(f"{MOST_REPLAYS} replays are running already. Try again when one has finished.")
        has_failed = unit in replays and replays[unit].error
        if unit in running or (site / unit).is_symlink() or ((site / unit).exists() and not has_failed):
            raise InputError(f"There is already a unit called {unit}. Choose another name.")
        log, command = file.with_name(".log"), [*COMMAND, "replay", str(file), f"--out={site / unit}"]
        with log.open("wb") as output:
            process = subprocess.Popen(
                [*command, *_flags(settings)], stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )
        replays[unit] = Replay(process, log)
    return unit


def _flags(settings: Chosen) -> list[str]:
    """Turn the settings into flags. Each is joined to its value by "=", so that no value can be taken for a flag."""
    given = [(name, one) for name, own in settings.items() for one in ([own] if isinstance(own, str) else own) if one]
    return [
        f"--{'no-' * (value == 'off')}{name}" if name in SWITCHES else f"--{name}={value.replace(chr(0), '')}"
        for name, value in given
    ]


def last_words(output: str) -> str:
    found = re.search(r"^Error: (.*)|Invalid value (.*?)\s*│", output, re.MULTILINE)
    return (found[1] or f"Invalid value {found[2]}") if found else "It ended with an error that names no cause."
