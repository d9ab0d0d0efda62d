"""No letter holds up the next, none is lost, and a slow receiver gets each once."""

import sqlite3
import time
from collections import Counter
from threading import Event

import pytest

from connectors.notify import dispatcher, outbox
from connectors.notify.dispatcher import Dispatcher, Letter, RejectedError
from connectors.notify.notices import Notice
from connectors.notify.webhook import post
from connectors.store.info import RunInfo
from connectors.store.schema import SCHEMA
from monitor.incidents.incident import Incident
from tests.helpers import wait_until

KEYS = ["run-1-opened", "run-1-closed", "run--1-opened"]


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    for name, seconds in {"FIRST_RETRY": 0.01, "LONGEST_RETRY": 0.05, "HOLD": 0.2}.items():
        monkeypatch.setattr(dispatcher, f"{name}_SECONDS", seconds)


class Receiver:
    """Does its `trouble` with each letter whose key is in `troubled`."""

    def __init__(self, trouble, troubled, has_alerts=False):
        self.trouble, self.troubled, self.has_alerts = trouble, set(troubled), has_alerts
        self.taken, self.attempts, self.dispatcher = [], Counter(), Dispatcher("pager", self)
        for number, key in enumerate(KEYS, 1):
            self.dispatcher.accept(Letter(number, key, b"{}"))

    def __call__(self, letter):
        self.attempts[letter.key] += 1
        if letter.key in self.troubled:
            self.trouble()
        self.taken.append(letter.key)

    def wait_for(self, count):
        wait_until(lambda: len(self.taken) >= count, 10)
        return self.taken


def raising(error):
    def trouble():
        raise error

    return trouble


@pytest.mark.parametrize("error", [RejectedError("it is too long"), OSError("it is too long")])
def test_a_letter_that_fails_makes_way_says_why_and_is_not_lost(error, caplog):
    receiver = Receiver(raising(error), KEYS[:1])
    assert receiver.wait_for(2) == KEYS[1:]
    assert {(one.what, one.why) for one in receiver.dispatcher.take_failures()} == {(KEYS[0], "it is too long")}
    assert caplog.text.count("it is too long") == 1
    receiver.troubled.clear()
    assert receiver.wait_for(3) == [*KEYS[1:], KEYS[0]]


def test_a_letter_that_gets_no_answer_makes_way_and_is_sent_once():
    receiver = Receiver((answer := Event()).wait, KEYS[:1])
    assert receiver.wait_for(2) == KEYS[1:]
    answer.set()
    receiver.dispatcher.close(time.monotonic() + 10)
    assert (sorted(receiver.dispatcher.take_delivered()), receiver.attempts) == ([1, 2, 3], Counter(KEYS))


def test_a_short_outage_keeps_the_order(monkeypatch):
    monkeypatch.setattr(dispatcher, "HOLD_SECONDS", 60)
    receiver = Receiver(raising(OSError()), KEYS)
    wait_until(lambda: receiver.attempts[KEYS[0]] > 5)
    receiver.troubled.clear()
    assert receiver.wait_for(3) == KEYS


def test_a_long_outage_loses_nothing():
    receiver = Receiver(raising(OSError()), KEYS)
    wait_until(lambda: receiver.attempts[KEYS[-1]] > 1)
    receiver.troubled.clear()
    assert sorted(receiver.wait_for(3)) == sorted(KEYS)


def test_an_alert_is_never_opened_after_it_was_resolved():
    receiver = Receiver(raising(RejectedError()), KEYS[:1], has_alerts=True)
    receiver.wait_for(2)
    receiver.troubled.clear()
    time.sleep(0.2)
    assert receiver.taken == KEYS[1:]
    assert receiver.dispatcher.take_failures()[-1].is_final


@pytest.mark.parametrize(("is_stopped", "count"), [(False, 3), (True, 0)])
def test_the_end_of_a_run_waits_for_a_slow_receiver_unless_it_was_stopped(monkeypatch, is_stopped, count):
    monkeypatch.setattr(dispatcher, "HOLD_SECONDS", 60)
    receiver, stop = Receiver(lambda: time.sleep(60 if is_stopped else 0.1), KEYS), Event()
    if is_stopped:
        stop.set()
    receiver.dispatcher.hurry(60)
    receiver.dispatcher.close(time.monotonic(), stop)
    assert (len(receiver.taken), len(receiver.dispatcher.take_failures())) == (count, 3 - count)


def test_what_was_delivered_is_struck_off_although_a_commit_fails(monkeypatch):
    monkeypatch.setattr(outbox, "PARTING_SECONDS", 10)
    database, info = sqlite3.connect(":memory:"), RunInfo(source="plant", live=True, settings={})
    database.executescript(SCHEMA)
    failures = [OSError("not now")]
    box = outbox.Outbox({"webhook": lambda letter: failures and raising(failures.pop())()})
    box.write(database, info, [Notice("opened", Incident(1, 0, 0, kind="stuck"))], is_last=False)
    database.commit()
    box.dispatch(database)
    box.close()
    for end in (database.rollback, database.commit):
        box.write(database, info, [], is_last=False)
        end()
    assert (database.execute("SELECT * FROM outbox").fetchall(), info.failures) == ([], [])


def test_a_webhooks_trouble_does_not_repeat_its_url(no_broker, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for path, words in {"hunter2": "it refused the connection", "hunter2 x": "check its URL"}.items():
        with pytest.raises(OSError, match=words) as raised:
            post(f"http://{no_broker}/{path}", Letter(1, "key", b"{}"))
        assert "hunter2" not in str(raised.value)
