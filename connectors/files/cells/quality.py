"""Quality columns, by their vendor's convention."""

import re
import unicodedata

from connectors.files import words

JUDGED_NAMES = 50
GOOD_CODES = {"wincc": {1}, "wonderware": {0, 133}, "status": {0}, "archive": set(range(128, 192)), "opc": set[int]()}
UNKNOWN = "unknown"  # In place of a vendor: only what is known to be bad is.


def convention(name: str, names: list[str]) -> str:
    """Return a key of GOOD_CODES, confidence or UNKNOWN for the column `name` of a table with these `names`."""
    name, others = words.plain(name), set(map(words.plain, names[:JUDGED_NAMES]))
    if name in ("validity", "good", "isgood"):
        return "wincc"
    if name == "quality" and ({"tagname", "datetime"} <= others or others & {"qualitydetail", "vvalue", "wwtagkey"}):
        return "wonderware"
    if name == "quality" and {"valueid", "realvalue"} <= others:  # WinCC's archive.
        return "archive"
    if re.search("^status|status$", name):
        return "status"
    if name.endswith("confidence"):  # Honeywell PHD's, from 100 down to 0, and -1 for no data.
        return "confidence"
    return "opc" if not name or re.search(r"qual|validity|integrity|q$", name) else UNKNOWN


def judge_quality(text: str, vendor: str, stated: list[str], has_opc_codes: bool) -> bool | None:
    """Return whether a quality is good, or None for a status that may be the plant's and not the reading's.

    >>> [judge_quality(text, "status", [], False) for text in ("0", "I/O Timeout", "Trip")]
    [True, False, None]
    """
    code = code_of(text)
    if stated:
        return code in map(code_of, stated)
    if vendor == "confidence" and re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", str(code)):
        return float(str(code).replace(",", ".")) > 0
    if isinstance(code, int) and vendor != UNKNOWN:
        return is_opc_good(code) or (code in GOOD_CODES[vendor] and (vendor == "wincc" or not has_opc_codes))
    if words.GOOD.fullmatch(str(code)):
        return True
    return None if vendor in ("status", UNKNOWN) and not words.BAD.fullmatch(str(code)) else False


def is_opc_good(code: int | str) -> bool:
    return isinstance(code, int) and 0 <= code < 1 << 16 and 192 <= code & 255 < 220


def code_of(text: str) -> int | str:
    text = unicodedata.normalize("NFKC", text)
    if match := re.fullmatch(r"(-?[0-9]{1,12})([.,]0+)?", text):
        return int(match[1])
    return int(text, 16) if re.fullmatch(r"0x[0-9a-fA-F]{1,8}", text) else text.lower()
