"""A run on a disk that is really full: a small one, mounted where only these commands see it."""

import shutil
import subprocess
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

from connectors.kafka.producer import publish
from connectors.kafka.settings import KafkaSettings
from tests.helpers import COMMAND, cli, readings_of, simulated_frame, started, wait_until

pytestmark = pytest.mark.slow

FRAME = simulated_frame(500, 4)


class Disk:
    """`path` is where its commands find it, and `from_outside` where the test does."""

    def __init__(self, path, holder):
        self.path, self.from_outside = path, Path(f"/proc/{holder}/root{path}")
        self.cli = partial(cli, inside=holder)

    def fill(self):
        with suppress(OSError):
            (self.from_outside / "filler").write_bytes(bytes(8 << 20))


@pytest.fixture
def disk(tmp_path):
    if not shutil.which("unshare"):
        pytest.skip("needs unshare")
    (path := tmp_path / "disk").mkdir()
    script = 'mount -t tmpfs -o size=4m none "$0" && echo mounted && exec cat'
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen(["unshare", "--map-root-user", "--mount", "sh", "-c", script, path], **pipes) as holder:
        if not holder.stdout.readline():
            pytest.skip("cannot mount a disk of its own")
        yield Disk(path, holder.pid)


@pytest.mark.parametrize("is_new", [False, True])
def test_it_is_named_and_told_once_and_so_is_the_recovery(disk, real_kafka, topic, http, tmp_path, is_new):
    kafka = KafkaSettings(brokers=real_kafka, topics=[topic])
    run = ["run", "--brokers", real_kafka, "--topic", topic, "--window", 50, "--until-end"]
    publish(kafka, [readings_of(FRAME[:200])])
    if not is_new:
        cli(*run, "--out", tmp_path / "run")
        shutil.copytree(tmp_path / "run", disk.from_outside / "run")
    publish(kafka, [readings_of(FRAME[200:])])
    run += ["--out", disk.path / "run", "--webhook", f"http://{http.address}/"]
    disk.fill()
    for _ in range(2):
        assert "its disk is full. Make room" in disk.cli(*run, code=1).stderr
    (opened,) = http.bodies
    assert "its disk is full" in opened["incident"]["sentence"]
    (disk.from_outside / "filler").unlink()
    disk.cli(*run)
    assert [body["id"] for body in http.bodies] == [opened["id"], opened["id"].replace("opened", "closed")]
    assert not list(disk.from_outside.glob("run/delivered.*"))


def test_export_and_backup_read_it_with_what_a_crash_left_in_its_log(disk, real_kafka, topic, tmp_path):
    publish(KafkaSettings(brokers=real_kafka, topics=[topic]), [readings_of(FRAME)])
    with started(
        "run", "--brokers", real_kafka, "--topic", topic, "--window", 50, "--out", tmp_path / "run"
    ) as monitor:
        wait_until(lambda: "ticks" in monitor.stderr.readline())
    shutil.copytree(tmp_path / "run", disk.from_outside / "run", ignore=shutil.ignore_patterns("*-shm"))
    disk.fill()
    ticks = cli("export", tmp_path / "run", "ticks").stdout
    assert ticks.count("\n") > 1
    assert disk.cli("export", disk.path / "run", "ticks").stdout == ticks
    disk.cli("backup", disk.path / "run", tmp_path / "copy")
    assert cli("export", tmp_path / "copy", "ticks").stdout == ticks
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*COMMAND, "export", tmp_path / "run", "ticks"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr.count(b"\n"), b"is full" in done.stderr) == (1, 1, True)
