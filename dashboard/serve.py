"""Runs the Streamlit process, which is started as `python -m dashboard.serve RUN SETTINGS_AS_JSON`."""

import os
import sys
from pathlib import Path
from threading import Thread

from streamlit import config, net_util
from streamlit.runtime import Runtime
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.uploaded_file_manager import UploadedFileRec
from streamlit.web import cli

from dashboard.downloads import keep_recent_downloads
from dashboard.settings import DashboardSettings

OPTIONS = {
    "server.headless": "true",
    "server.fileWatcherType": "none",
    "browser.gatherUsageStats": "false",
    "client.toolbarMode": "viewer",
    "client.showErrorLinks": "false",
    "client.disableDataExport": "true",  # Its CSV would let a sensor's name run as a formula.
    "client.showErrorDetails": "type",
    "theme.light.primaryColor": "#0072b2",
    "theme.dark.primaryColor": "#2b8cca",
    "logger.hideWelcomeMessage": "true",
    "runner.magicEnabled": "false",
    "runner.fastReruns": "false",  # A refresh that was told to stop could still undo a click on another page.
    "logger.level": "warning",
    "logger.enableRich": "false",  # Or a page's exception would go to standard output, which nobody reads.
    "global.developmentMode": "false",
}


def _exit_with_parent() -> None:
    sys.stdin.read()
    os._exit(0)


def _take_uploads_only_after_login() -> None:
    """Make Streamlit accept a file only from a session that is on the upload page.

    By itself it takes a file from any session that is connected, even from one that is still at the login.
    """
    add_file = MemoryUploadedFileManager.add_file

    def add_if_invited(manager: MemoryUploadedFileManager, session_id: str, file: UploadedFileRec) -> None:
        found = Runtime.instance()._session_mgr.get_active_session_info(session_id)
        if found and "page" in found.session.session_state and found.session.session_state["page"] == "upload":
            add_file(manager, session_id, file)

    MemoryUploadedFileManager.add_file = add_if_invited  # type: ignore[assignment]


def _pass_over_closed_folders() -> None:
    """Make Streamlit skip the configuration files that it is not permitted to look for.

    It fails otherwise if it may not look for secrets in the home or the working folder, as under systemd's ProtectHome.
    """
    places = config.get_config_files
    config.get_config_files = lambda file_name: [path for path in places(file_name) if _may_look_for(Path(path))]


def _may_look_for(path: Path) -> bool:
    try:
        path.stat()
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return True


def main(run: str, settings_json: str) -> None:
    Thread(target=_exit_with_parent, daemon=True).start()
    # Streamlit asks outside hosts for this machine's addresses when a page of another origin connects.
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]
    settings = DashboardSettings.model_validate_json(settings_json)
    options = OPTIONS | {"server.address": settings.host, "server.port": settings.port}
    options["server.maxUploadSize"] = settings.max_upload
    options |= {"server.baseUrlPath": settings.base_path} if settings.base_path else {}
    _pass_over_closed_folders()
    _take_uploads_only_after_login()
    keep_recent_downloads(MediaFileManager)
    flags = [f"--{name}={value}" for name, value in options.items()]
    if not settings.is_guarded:
        # Otherwise any web page could point a name of its own at this machine and read the dashboard.
        flags += [f"--server.allowedHosts={name}" for name in ("localhost", settings.host)]
    cli.main(["run", str(Path(__file__).with_name("app.py")), *flags, "--", run, settings_json])


if __name__ == "__main__":
    main(*sys.argv[1:])
