"""Posting to a webhook."""

import urllib.error
import urllib.request

from connectors.notify.dispatcher import Letter, RejectedError

TIMEOUT_SECONDS = 10
ABOUT_THE_LETTER = (400, 409, 413, 422)


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A followed redirect turns the POST into a GET, which would pass for a delivery."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def call(request: urllib.request.Request) -> None:
    urllib.request.build_opener(_NoRedirects).open(request, timeout=TIMEOUT_SECONDS).close()


def post(url: str, letter: Letter) -> None:
    """Returns only on an answer of 2xx."""
    headers = {"Content-Type": "application/json", "Idempotency-Key": letter.key, "User-Agent": "pairwatch"}
    try:
        call(urllib.request.Request(url, letter.body, headers))
    except urllib.error.HTTPError as error:
        error.close()
        if error.code in ABOUT_THE_LETTER:
            raise RejectedError(error) from None
        raise
