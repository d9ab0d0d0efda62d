"""A real Dask scheduler and worker processes on 127.0.0.1."""

import os
import socket
import subprocess
import sys

from distributed import Client


class DaskCluster:
    def __init__(self, folder, protocol="tcp", env=None):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        self.address, self._folder, self._protocol = f"{protocol}://127.0.0.1:{self._port}", folder, protocol
        self._env, self.workers, self.scheduler = os.environ | (env or {}), [], None

    def __enter__(self):
        self.start_scheduler()
        return self

    def __exit__(self, *_):
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()

    def _start(self, *arguments, **env):
        local = (
            "--host",
            "127.0.0.1",
            "--protocol",
            self._protocol,
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        )
        command = [sys.executable, "-m", "dask", *map(str, arguments), *local]
        return subprocess.Popen(command, env=self._env | env, cwd=self._folder, stderr=subprocess.DEVNULL)

    def start_scheduler(self):
        self.scheduler = self._start("scheduler", "--port", self._port)

    def add_worker(self, **env):
        self.workers.append(self._start("worker", self.address, "--nthreads", 1, "--no-nanny", **env))
        return self.workers[-1]

    def wait_for(self, workers):
        with Client(self.address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(workers, 60)
