"""A wide message's record key mostly just picks a partition. Sometimes it names the device."""

import logging
from collections import Counter, defaultdict

WATCHED_MESSAGES = 10_000

log = logging.getLogger(__name__)


class KeyWatch:
    """Warns once if the same fields keep coming under several keys, which would merge the devices' sensors."""

    def __init__(self) -> None:
        self._left = WATCHED_MESSAGES
        self._keys: defaultdict[str, Counter[bytes]] = defaultdict(Counter)
        self._repeated: Counter[str] = Counter()

    def see(self, field: str, key: bytes) -> None:
        if not self._left:
            return
        self._left -= 1
        self._keys[field][key := bytes(key[:100])] += 1
        self._repeated[field] += self._keys[field][key] == 2
        if self._repeated[field] == 2:
            self._left = 0
            log.warning(
                "%.40r comes under several record keys, and is read as one sensor. If the keys name devices, set "
                'values = ".", name = "$key" and the path of the time under [messages].',
                field,
            )
