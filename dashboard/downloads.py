"""Keeps a download until its browser has had time to fetch it.

Streamlit drops the file that a click has made once any two scripts have ended, in whichever tabs, and drops a button's
way to make one as soon as its page is redrawn. With a few tabs open that takes less time than a request.
"""

import time
from collections.abc import Callable
from threading import Lock

from streamlit.runtime.media_file_manager import MediaFileManager

GRACE_SECONDS = 60
KEEPER = "recent downloads"  # This dummy session refers to them, so that Streamlit keeps them.


def keep_recent_downloads(manager: type[MediaFileManager], clock: Callable[[], float] = time.monotonic) -> None:
    """Patch the `manager` class to keep each download that was made, or was on a page, in the last GRACE_SECONDS."""
    remove_orphans, lock = manager.remove_orphaned_files, Lock()
    wanted_at: dict[tuple[str, int], float] = {}  # A file that is made again has the same name, but a new entry.

    def remove_old_orphans(self: MediaFileManager) -> None:
        nonlocal wanted_at
        with lock:
            with self._lock:
                now, sessions = clock(), self._files_by_session_and_coord
                shown = {name for session, own in sessions.items() if session != KEEPER for name in own.values()}
                entries = [(name, id(one)) for name, one in (self._file_metadata | self._deferred_callables).items()]
                wanted_at = {one: now if one[0] in shown else wanted_at.get(one, now) for one in entries}
                sessions[KEEPER] = {name: name for (name, _), then in wanted_at.items() if now - then < GRACE_SECONDS}
            remove_orphans(self)

    manager.remove_orphaned_files = remove_old_orphans  # type: ignore[method-assign]
