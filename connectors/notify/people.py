"""Reaching people through Apprise: mail, Slack, Teams, PagerDuty and the like. Its URLs are secrets."""

import logging
import re

import apprise
import msgspec

from connectors.notify.courier import Letter
from connectors.notify.digest import Message
from monitor.errors import InputError

# These take text as it is. A chat service would make a mention or a link of some sensors' names.
LITERAL_SERVICES = ("mailto", "json", "xml", "form")
_LOOKALIKES = str.maketrans(
    {"<": "\N{FULLWIDTH LESS-THAN SIGN}", ">": "\N{FULLWIDTH GREATER-THAN SIGN}", "@": "@\N{WORD JOINER}"}
)

# Their messages repeat addresses and the other side's answers.
for library in ("apprise", "urllib3"):
    logging.getLogger(library).setLevel(logging.CRITICAL + 1)


class Person:
    """`service` is the URL's scheme, which is all of it that may be shown or stored."""

    def __init__(self, url: str, number: int) -> None:
        self._apprise = apprise.Apprise(asset=apprise.AppriseAsset(app_id="pairwatch", app_desc="pairwatch"))
        plugin = apprise.Apprise.instantiate(url, asset=self._apprise.asset)
        if plugin is None or not self._apprise.add(plugin):
            raise InputError(
                f"Notification URL number {number} is not one that Apprise can use. Check it against Apprise's manual. "
                "For a plain webhook, use --webhook."
            )
        self.service = url.partition("://")[0].lower()

    def __call__(self, letter: Letter) -> None:
        message = msgspec.json.decode(letter.body, type=Message)
        title, body = " ".join(message.title.split()), message.body
        if not self.service.startswith(LITERAL_SERVICES):
            title, body = defused(title), defused(body)
        if not self._apprise.notify(body, title, message.tone, body_format=apprise.NotifyFormat.TEXT.value):
            raise OSError("it did not answer, or refused; check its URL")


def defused(text: str) -> str:
    """
    >>> [mark in defused("<!channel> @everyone [a](b)") for mark in ("<", ">", "@e", "](")]
    [False, False, False, False]
    """
    return re.sub(r"\](?=\()", "] ", text.translate(_LOOKALIKES))
