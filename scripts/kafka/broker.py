"""Runs a real one-node Apache Kafka on 127.0.0.1, for `make kafka` and the tests. It needs Java 17 and Maven."""

import argparse
import base64
import contextlib
import hashlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

HOST = "127.0.0.1"
POM = Path(__file__).resolve().with_name("pom.xml")
CACHE = POM.parents[2] / ".kafka"
RESOLVE = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath"
# Java gets a small heap and only its quick compiler, because this broker should start fast and need not run fast.
JAVA = ["java", "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Djava.net.preferIPv4Stack=true"]
START_SECONDS = 120
STOP_SECONDS = 30


class BrokerError(RuntimeError):
    """The broker could not be fetched or started."""


def missing_tools() -> list[str]:
    return [tool for tool in ("java", "mvn") if shutil.which(tool) is None]


def free_ports(count: int) -> list[int]:
    """Return `count` distinct ports that nothing listens on."""
    with contextlib.ExitStack() as stack:
        return [stack.enter_context(socket.create_server((HOST, 0))).getsockname()[1] for _ in range(count)]


def classpath() -> str:
    """Return the class path of the broker's jars. Maven is asked again only when the pom changes or a jar is gone."""
    cached = CACHE / f"classpath-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"
    if not cached.exists() or not all(Path(jar).is_file() for jar in cached.read_text().split(os.pathsep)):
        CACHE.mkdir(exist_ok=True)
        partial = cached.with_suffix(f".{os.getpid()}")
        _run(
            "Maven could not resolve Kafka",
            "mvn",
            "-B",
            "-q",
            "-f",
            POM,
            RESOLVE,
            f"-Dmdep.outputFile={partial}",
        )
        partial.replace(cached)
    return cached.read_text()


def _run(failure: str, *command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise BrokerError(f"{failure}:\n{done.stdout}{done.stderr}")


class Broker:
    """Runs a broker that keeps its data in `folder`, so that it can stop and start again.

    `properties` are extra settings, `listeners` the security protocols of extra listeners by their names, and
    `scram_users` entries such as SCRAM-SHA-256=[name=a,password=b].
    """

    def __init__(
        self,
        folder: Path,
        port: int | None = None,
        properties: Mapping[str, str] | None = None,
        listeners: Mapping[str, str] | None = None,
        scram_users: Sequence[str] = (),
    ) -> None:
        self._protocols = {"PLAINTEXT": "PLAINTEXT", "CONTROLLER": "PLAINTEXT", **(listeners or {})}
        ports = dict(zip(self._protocols, free_ports(len(self._protocols)), strict=True))
        self.port = ports["PLAINTEXT"] = port or ports["PLAINTEXT"]
        self.addresses = {name: f"{HOST}:{number}" for name, number in ports.items()}
        self.address = self.addresses["PLAINTEXT"]
        self._scram_users = scram_users
        self.folder = folder
        self.properties = dict(properties or {})
        self._log = folder / "broker.log"
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Return once clients can connect."""
        if missing := missing_tools():
            raise BrokerError(f"Kafka needs Java 17 and Maven, but PATH has no {' or '.join(missing)}.")
        try:
            socket.create_server((HOST, self.port)).close()
        except OSError as error:
            raise BrokerError(f"Cannot listen on {self.address}: {error.strerror}") from None
        java, config = [*JAVA, "-cp", classpath()], self._write_config()
        if not (self.folder / "data" / "meta.properties").exists():
            cluster = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
            tool = ["kafka.tools.StorageTool", "format", f"--cluster-id={cluster}", f"--config={config}"]
            tool += [f"--add-scram={user}" for user in self._scram_users]
            _run("Kafka could not format its storage", *java, *tool)
        with self._log.open("ab") as log:
            self._process = subprocess.Popen([*java, "kafka.Kafka", config], stdout=log, stderr=log)
        try:
            self._await_listener(self._process)
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is None:
            return
        process.terminate()
        try:
            process.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()

    def wait(self) -> None:
        """Block while the broker runs. It never ends unasked unless something is wrong."""
        if self._process is not None:
            self._process.wait()
            raise self._failure("stopped")

    def _write_config(self) -> Path:
        listeners = {name: f"{name}://{address}" for name, address in self.addresses.items()}
        properties = {
            "node.id": "1",
            "process.roles": "broker,controller",
            "listeners": ",".join(listeners.values()),
            "advertised.listeners": ",".join(url for name, url in listeners.items() if name != "CONTROLLER"),
            "listener.security.protocol.map": ",".join(map(":".join, self._protocols.items())),
            "controller.listener.names": "CONTROLLER",
            "controller.quorum.voters": f"1@{self.addresses['CONTROLLER']}",
            "log.dirs": (self.folder / "data").as_posix(),
            "log.cleaner.dedupe.buffer.size": str(2**22),
            "offsets.topic.num.partitions": "1",
            "offsets.topic.replication.factor": "1",
            "transaction.state.log.num.partitions": "1",
            "transaction.state.log.replication.factor": "1",
            "transaction.state.log.min.isr": "1",
            "group.initial.rebalance.delay.ms": "0",
        } | self.properties
        self.folder.mkdir(parents=True, exist_ok=True)
        config = self.folder / "server.properties"
        config.write_text("".join(f"{key}={value}\n" for key, value in properties.items()))
        return config

    def _await_listener(self, process: subprocess.Popen[bytes]) -> None:
        deadline = time.monotonic() + START_SECONDS
        while process.poll() is None and time.monotonic() < deadline:
            with contextlib.suppress(OSError), socket.create_connection((HOST, self.port), timeout=1):
                return
            time.sleep(0.1)
        raise self._failure("did not start")

    def _failure(self, what: str) -> BrokerError:
        return BrokerError(f"Kafka {what}. Its log ends:\n{self._log.read_text(errors='replace')[-3000:]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=9092)
    port = parser.parse_args().port
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    print("Starting Kafka. The first start downloads it.", flush=True)
    try:
        with tempfile.TemporaryDirectory(prefix="kafka-") as folder, Broker(Path(folder), port) as broker:
            print(f"Kafka listens on {broker.address}. Ctrl-C stops it and deletes its topics.", flush=True)
            broker.wait()
    except KeyboardInterrupt:
        pass
    except BrokerError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
