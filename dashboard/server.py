"""Serves the dashboard from a Streamlit process of its own."""

import os
import socket
import subprocess
import sys
import time
import webbrowser
from importlib.util import find_spec
from pathlib import Path
from threading import Event
from typing import Self

from dashboard.settings import PASSWORD_VARIABLE, DashboardSettings
from monitor.errors import InputError, ServiceError

DEFAULT_PORTS = range(8501, 8601)
STARTUP_SECONDS = 60


class Server:
    """Serves the dashboard for the duration of a `with` block."""

    def __init__(self, run: Path, settings: DashboardSettings) -> None:
        if not (settings.is_local or settings.is_guarded):
            raise InputError(
                f"On {settings.host}, anyone who can reach this machine would see the plant. Set a password in "
                f"{PASSWORD_VARIABLE}, log in with --oidc, or say --behind-proxy if your own proxy guards it."
            )
        if settings.oidc and find_spec("authlib") is None:
            raise InputError("--oidc needs one more library. Install it with: pip install 'streamlit[auth]'")
        self.run = run
        self._settings = settings.model_copy(update={"port": _free_port(settings.host, settings.port)})
        self._host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
        self.url = f"http://{f'[{self._host}]' if ':' in self._host else self._host}:{self._settings.port}"
        self.url = f"{self.url}/{settings.base_path}".rstrip("/")

    def __enter__(self) -> Self:
        arguments = [str(self.run.absolute()), self._settings.model_dump_json()]
        command = [sys.executable, "-P", "-m", "dashboard.serve", *arguments]
        # Our packages come first, in case the path has others of their names.
        paths = filter(None, (str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")))
        env = os.environ | ({"PYTHONPATH": os.pathsep.join(paths)} if "PYTHONPATH" in os.environ else {})
        # The child has its own session, so Ctrl-C reaches only this process. It ends when its standard input closes.
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True, env=env
        )
        deadline = time.monotonic() + STARTUP_SECONDS
        while not _is_listening(self._host, self._settings.port or 0):
            if self._process.poll() is not None or time.monotonic() > deadline:
                self.__exit__()
                raise ServiceError("The dashboard did not start. Its messages above say why.")
            time.sleep(0.1)
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()

    def serve_until(self, stop: Event) -> None:
        while not stop.wait(0.5):
            if self._process.poll() is not None:
                raise ServiceError("The dashboard stopped by itself. Its messages above say why.")

    def open_in_browser(self) -> None:
        # Without a display, webbrowser would take over the terminal with a text browser.
        if sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}:
            webbrowser.open(self.url)


def _free_port(host: str, port: int | None) -> int:
    for candidate in DEFAULT_PORTS if port is None else [port]:
        try:
            socket.create_server((host, candidate), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
        except OSError as error:
            reason = error.strerror
        else:
            return candidate
    raise InputError(f"Cannot listen on {host}: {reason}. Give another --port or --host.")


def _is_listening(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), timeout=1).close()
    except OSError:
        return False
    return True
