"""Reaching people through Apprise: mail, Slack, Teams, PagerDuty and the like. Its URLs are secrets."""

import copy
import logging
import re
from dataclasses import dataclass

import apprise
import msgspec

from connectors.notify.digest import Message
from connectors.notify.dispatcher import Letter
from monitor.errors import InputError

# These take text as it is. A chat service would make a mention or a link of some sensors' names.
LITERAL_SERVICES = ("mailto", "json", "xml", "form")
_LOOKALIKES = str.maketrans(
    {"<": "\N{FULLWIDTH LESS-THAN SIGN}", ">": "\N{FULLWIDTH GREATER-THAN SIGN}", "@": "@\N{WORD JOINER}"}
)

# Their messages repeat addresses and the other side's answers.
for library in ("apprise", "urllib3"):
    logging.getLogger(library).setLevel(logging.CRITICAL + 1)


def people_at(url: str, number: int) -> list["Person"]:
    """Each recipient of a mail by itself, or one who is refused would have the others sent it again and again."""
    asset = apprise.AppriseAsset(app_id="pairwatch", app_desc="pairwatch")
    if (plugin := apprise.Apprise.instantiate(url, asset=asset)) is None:
        raise InputError(
            f"Notification URL number {number} is not one that Apprise can use. Check it against Apprise's manual. "
            "For a plain webhook, use --webhook."
        )
    service, plugins = url.partition("://")[0].lower(), [plugin]
    if service.startswith("mailto") and len(recipients := vars(plugin)["targets"]) > 1:
        plugins = [copy.copy(plugin) for _ in recipients]
        for own, recipient in zip(plugins, recipients, strict=True):
            vars(own)["targets"] = [recipient]
    return [Person(service, apprise.Apprise(own, asset=asset)) for own in plugins]


@dataclass(frozen=True)
class Person:
    """`service` is the URL's scheme, which is all of it that may be shown or stored."""

    service: str
    _apprise: apprise.Apprise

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
