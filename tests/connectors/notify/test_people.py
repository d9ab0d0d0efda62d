"""Messages for people, through Apprise, to a real mail server and an HTTP receiver."""

import os
from dataclasses import replace

import msgspec
import pytest

from connectors.notify.digest import Digest
from connectors.notify.notices import Notice
from connectors.store.info import RunInfo
from connectors.store.reader import RunReader
from monitor.incidents.incident import Incident
from tests.helpers import cli, simulated_frame

NAME = "<b>Flow</b> & co"


@pytest.fixture
def replay(tmp_path):
    frame = simulated_frame(800, 6)
    frame.iloc[500:560, 2] += 8
    frame.rename(columns={"s2": NAME}).to_csv(tmp_path / "plant.csv")
    return ["replay", tmp_path / "plant.csv", "--out", tmp_path / "run", "--window", 50, "--learn", 300]


def test_an_incident_reaches_every_url_with_its_link_and_no_secret_is_kept(replay, smtp, http, tmp_path):
    urls = ["--notify-url", smtp.url, "--notify-url", f"json://me:hunter2@{http.address}/hook"]
    result = cli(*replay, *urls, "--dashboard-url", "https://plant.example/line2/")
    opened, closed = http.bodies
    assert (opened["type"], closed["type"], closed["title"]) == ("warning", "success", f"Recovered: {NAME} (plant.csv)")
    assert opened["message"].startswith(NAME)
    assert "\nhttps://plant.example/line2/incidents?id=1&run=" in opened["message"]
    assert [mail["Subject"] for mail in smtp.mails] == [opened["title"], closed["title"]]
    assert (smtp.mails[0].get_content_type(), smtp.mails[0].get_content()[: len(NAME)]) == ("text/plain", NAME)
    assert b"hunter2" not in result.stderr.encode() + (tmp_path / "run/run.sqlite").read_bytes()


@pytest.mark.slow
def test_a_recipient_who_is_refused_costs_the_others_nothing(replay, smtp):
    log = cli(*replay, "--notify-url", f"{smtp.url},left@plant.example&cc=left@office.example").stderr
    assert "4 notifications were not delivered" in log
    assert [mail["Subject"].partition(":")[0] for mail in smtp.mails] == ["Medium", "Recovered"]


@pytest.mark.slow
def test_a_refused_mail_makes_way_and_the_log_and_the_run_say_why(replay, smtp, tmp_path):
    smtp.refused.append("Medium")
    log = cli(*replay, "--notify-url", smtp.url).stderr
    assert [mail["Subject"].partition(":")[0] for mail in smtp.mails] == ["Recovered"]
    with RunReader(tmp_path / "run") as run:
        (failure,) = run.info.failures
    assert (failure.target, failure.what[:7], run.info.undelivered) == ("mailto receiver 1", "Medium:", 1)
    assert failure.why.startswith("the mail server answered 550 5.7.1")
    assert failure.what in log
    assert failure.why in log
    assert "shift@" not in log


def test_a_test_message_says_who_took_it(smtp, http):
    http.status = 500
    environment = os.environ | {"PAIRWATCH_NOTIFY_URL": f"{smtp.url} json://me:hunter2@{http.address}/hunter2"}
    result = cli("notify", env=environment, code=1)
    assert "mailto receiver 1 took" in result.stdout
    assert "json receiver 1 did not take it (it answered HTTP 500" in result.stdout
    assert "hunter2" not in result.stdout + result.stderr
    assert len(smtp.mails) == 1
    assert "no one to tell" in cli("notify", code=2).stderr


def test_a_bad_url_is_refused_without_repeating_it(tmp_path):
    (tmp_path / "c.toml").write_text('[notify]\nnotify_url = [["hunter2"]]')
    for flags in (["--notify-url", "nothing://hunter2"], ["--config", tmp_path / "c.toml"]):
        assert "hunter2" not in cli("notify", *flags, code=2).stderr


def titles(digest, steps):
    """Each step is a second, and the notices then. The state is stored and read again after each."""
    info, found = RunInfo(source="plant", live=True, settings={}), []
    for now, notices in steps:
        found += [message.title for _, message in digest.messages(info, notices, now, is_last=False)]
        info = msgspec.json.decode(msgspec.json.encode(info), type=RunInfo)
    return found


def incident(number, severity):
    return Incident(number, 0, 0, kind="stuck", severity=severity, sensors=[f"s{number}"], sentence="It is.")


def closing(one):
    return Notice("closed", replace(one, closed=1, outcome="recovered"))


def test_an_incident_is_told_once_it_is_severe_enough_again_when_high_and_then_its_end():
    slight, growing = incident(1, "low"), incident(2, "low")
    steps = [
        (0, [Notice("opened", slight), Notice("opened", growing)]),
        (1, [Notice("changed", replace(growing, severity="medium"))]),
        (2, [Notice("changed", replace(growing, severity="high"))]),
        (3, [Notice("changed", replace(growing, severity="high")), closing(slight), closing(growing)]),
    ]
    assert titles(Digest("medium", 5, ""), steps) == [
        "Medium: s2 is stuck (plant)",
        "Now high: s2 is stuck (plant)",
        "Recovered: s2 (plant)",
    ]


def test_a_flood_becomes_one_summary():
    flood = [(second, [Notice("opened", incident(second, "low"))]) for second in range(40)]
    calm = [(100, [closing(incident(30, "low"))]), (599, []), (601, []), (602, [])]
    later = [(1300, [Notice("opened", incident(99, "low"))])]
    assert titles(Digest("low", 2, ""), flood + calm + later) == [
        *(f"Low: s{number} is stuck (plant)" for number in (0, 1)),
        "38 more incidents (plant)",
        "Low: s99 is stuck (plant)",
    ]
