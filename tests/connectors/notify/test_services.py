"""The requests for hosted services, against what their own manuals ask for. None leaves this process."""

import html
import json
import re
from dataclasses import replace
from types import SimpleNamespace

import apprise
import pytest
import requests
from markdown_it import MarkdownIt

from connectors.notify.digest import Digest
from connectors.notify.dispatcher import Letter, RejectedError
from connectors.notify.notices import Notice
from connectors.notify.outbox import Outbox
from connectors.notify.people import people_at
from connectors.store.info import RunInfo
from monitor.incidents.incident import Incident

TOKEN, UUID = "a1" * 16, "0b5c1f2e-7d3a-4c8e-9f10-2a3b4c5d6e7f"
URLS = {
    "pagerduty": f"pagerduty://{TOKEN}@{TOKEN}",
    "opsgenie": f"opsgenie://{UUID}/@ann/@bob",
    "teams": f"workflows://teams.invalid/{TOKEN}/{TOKEN}",
    "slack": "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ",
    "discord": f"discord://{'1' * 18}/{TOKEN * 2}",
    "telegram": "tgram://123456789:abcdefg_hijklmnop/12345",
}
# The field that holds an alert's key, and a word by which the service knows a closing.
PAGERS = {
    URLS["pagerduty"] + "?dedup=one&action=trigger": ("dedup_key", "resolve"),
    f"splunk://line2@{TOKEN}": ("entity_id", "RECOVERY"),
    f"ilert://{TOKEN}": ("alertKey", "RESOLVE"),
    f"incidentio://{'A' * 26}/{TOKEN}": ("deduplication_key", "resolved"),
    f"firehydrant://{TOKEN}": ("idempotency_key", "CLOSED"),
    f"goalerts://pager.invalid/{UUID}": ("dedup", "close"),
    f"opsimate://{TOKEN}@pager.invalid": ("id", "resolved"),
    f"pagertree://int_{TOKEN[:12]}": ("id", "resolve"),
    f"signl4://{TOKEN}": ("X-S4-ExternalID", "resolved"),
    f"squadcast://{TOKEN}": ("event_id", "resolve"),
}
DASHBOARD = "https://pair-watch.plant.example/line_2"


@pytest.fixture
def service(monkeypatch):
    service = SimpleNamespace(requests=[], status=200)

    def answer(_, request, timeout, **__):
        sent = json.loads(request.body)
        service.requests.append(SimpleNamespace(url=request.url, headers=request.headers, json=sent, timeout=timeout))
        response = requests.Response()
        response.status_code, response.request = service.status, request
        response._content = b"ok" if "slack" in request.url else b'{"ok": true, "requestId": "1"}'
        return response

    monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", answer)
    monkeypatch.setattr(apprise.URLBase, "throttle", lambda *_, **__: None)
    return service


def tell(url, *notices, flood=5):
    """Each notice through a receiver of its own, as if the monitor had been restarted between them."""
    info = RunInfo(id="run", source="plant", live=True, settings={})
    for notice in notices:
        (person,) = people_at(url, 1)
        box = Outbox({}, {"person": person}, Digest("low", flood, DASHBOARD))
        for _, key, body in box.letters(info, notice if type(notice) is list else [notice], is_last=True):
            person(Letter(1, key, body))


def opening(number, name="TI-104.PV", severity="medium"):
    sentence = f"{name} no longer follows {name}2 and {name}3 (it read -1.5)."
    return Notice("opened", Incident(number, 0, 0, kind="broke", severity=severity, sensors=[name], sentence=sentence))


def closing(notice):
    return Notice("closed", replace(notice.incident, closed=1, outcome="recovered"))


@pytest.mark.parametrize("url", PAGERS, ids=lambda url: url.partition(":")[0])
def test_an_incident_is_one_alert_which_its_closing_resolves(service, url):
    field, resolved = PAGERS[url]
    tell(url, opening(1), opening(2), opening(1, severity="high"), closing(opening(1)))
    assert [one.json[field] for one in service.requests] == [f"pairwatch-run-{number}" for number in (1, 2, 1, 1)]
    assert [resolved in one.json.values() for one in service.requests] == [False, False, False, True]


@pytest.mark.parametrize(
    ("url", "api"),
    [
        (URLS["opsgenie"] + "?region=eu", "https://api.eu.opsgenie.com/v2/alerts"),
        (f"jira://{UUID}/@ann/@bob", "https://api.atlassian.com/jsm/ops/integration/v2/alerts"),
    ],
)
def test_opsgenie_gets_the_test_and_closes_by_alias(service, url, api):
    test = Notice("test", Incident(0, 0, 0, kind="stalled", sentence="A test."))
    tell(url, test, opening(1), opening(1, severity="high"), closing(opening(1)))
    *made, closed = service.requests
    assert [(one.url, one.json["alias"][-1], one.json["priority"], len(one.json["responders"])) for one in made] == [
        (api, *rest, 2) for rest in (("0", "P3"), ("1", "P3"), ("1", "P2"))
    ]
    assert closed.url == f"{api}/{made[1].json['alias']}/close?identifierType=alias"
    assert closed.headers["Authorization"] == f"GenieKey {UUID}"


def test_a_floods_alert_is_its_own_and_is_resolved_with_its_last_incident(service):
    flood = [opening(number) for number in (1, 2, 3)]
    tell(URLS["pagerduty"], flood, closing(flood[1]), flood=1)
    assert len({one.json["dedup_key"] for one in service.requests}) == len(service.requests) == 2
    service.requests.clear()
    tell(URLS["pagerduty"], flood, closing(flood[1]), closing(flood[2]), flood=1)
    _, summary, resolved = (one.json for one in service.requests)
    assert (resolved["event_action"], resolved["dedup_key"]) == ("resolve", summary["dedup_key"])


def card_of(sent):
    return next(block["text"] for block in sent["attachments"][0]["content"]["body"] if block.get("id") == "body")


# Where the text stands, and how long it may be.
TEXTS = {
    "pagerduty": (lambda sent: sent["payload"]["summary"], 1024),
    "opsgenie": (lambda sent: sent["description"], 15000),
    "teams": (card_of, 28000),
    "slack": (lambda sent: html.unescape(sent["attachments"][0]["text"]), 3000 * 3),
    "discord": (lambda sent: sent["content"], 2000),
    "telegram": (lambda sent: html.unescape(sent["text"]), 4096),
}


@pytest.mark.parametrize("name", ["x" * 48, "\N{CYRILLIC SMALL LETTER ZHE}&" * 128], ids=["48", "256"])
@pytest.mark.parametrize("kind", TEXTS)
def test_messages_fit_and_keep_their_link_and_a_start_of_each_line(service, kind, name):
    tell(URLS[kind], [opening(number, f"no{number}{name}") for number in range(1, 9)], flood=1)
    text_of, limit = TEXTS[kind]
    first, summary = (text_of(one.json) for one in service.requests)
    assert max(len(first.encode()), len(summary.encode())) <= limit
    assert all(len(one.json.get("message", "")) <= 130 for one in service.requests)
    assert f"{DASHBOARD}/incidents?id=1&run=run" in first
    assert all(part in summary for part in ("no2", "no3", "no4", f"{DASHBOARD}/incidents?run=run"))


@pytest.mark.parametrize("name", ["TI-104.PV", "Line_2 (inlet) #3", "*a* _b_ `c` [d](e) <at>f</at> \\.", "- g", "# h"])
def test_teams_shows_names_as_text_and_a_link_that_works(service, name):
    tell(URLS["teams"], opening(1, name))
    text = card_of(service.requests[0].json)
    assert "\\" not in text
    assert re.findall(r"<(\w+)", page := MarkdownIt().render(text)) == ["p", "p", "a"]
    assert f'href="{DASHBOARD}/incidents?id=1&amp;run=run"' in page
    assert name[0] not in "TL" or opening(1, name).incident.sentence in text


@pytest.mark.parametrize("kind", URLS)
def test_a_slow_answer_is_waited_for_and_a_refusal_has_its_status(service, kind):
    tell(URLS[kind], opening(1))
    assert min(service.requests[0].timeout) >= 30
    for service.status, error in ((400, RejectedError), (503, OSError)):
        with pytest.raises(error, match=f"^it answered HTTP {service.status} "):
            tell(URLS[kind], opening(1))


def test_a_urls_own_time_out_stands(service):
    tell(URLS["pagerduty"] + "?rto=7", opening(1))
    assert service.requests[0].timeout[1] == 7
