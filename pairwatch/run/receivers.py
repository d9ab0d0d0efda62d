"""Who is told of incidents."""

import os
import socket
from collections import Counter
from functools import partial

from connectors.notify.digest import Digest
from connectors.notify.dispatcher import Send
from connectors.notify.outbox import Outbox
from connectors.notify.settings import NotifySettings
from connectors.notify.webhook import post
from dashboard.settings import DashboardSettings
from pairwatch.config import Config, checked


def outbox_of(config: Config, brokers: str | None) -> Outbox:
    settings = config.table("notify", NotifySettings)
    port = config.table("dashboard", DashboardSettings).port or 8501
    dashboard = (settings.dashboard_url or f"http://{socket.gethostname()}:{port}").rstrip("/")
    digest = Digest(settings.least_severity, settings.flood, dashboard)
    return Outbox(receivers(config, brokers), _people(settings), digest)


def receivers(config: Config, brokers: str | None) -> dict[str, Send]:
    settings = config.table("notify", NotifySettings)
    found: dict[str, Send] = {}
    from_environment = checked(NotifySettings, {"webhook": os.environ.get("PAIRWATCH_WEBHOOK") or None})
    if webhook := settings.webhook or from_environment.webhook:
        found["webhook"] = partial(post, webhook.get_secret_value())
    if settings.incident_topic:
        from connectors.kafka.producer import send_one
        from connectors.kafka.settings import KafkaSettings

        kafka = config.table("kafka", KafkaSettings, brokers=brokers, topics=[settings.incident_topic])
        # One key for an incident's opening and closing keeps them in order.
        found["incident topic"] = lambda letter: send_one(kafka, letter.subject, letter.body)
    return found


def heartbeat_url(config: Config) -> str | None:
    from_environment = checked(NotifySettings, {"heartbeat_url": os.environ.get("PAIRWATCH_HEARTBEAT_URL") or None})
    url = config.table("notify", NotifySettings).heartbeat_url or from_environment.heartbeat_url
    return url.get_secret_value() if url else None


def _people(settings: NotifySettings) -> dict[str, Send]:
    """Named by service and number, so that letters that wait outlive a change of password."""
    urls = [url.get_secret_value() for url in settings.notify_url] or os.environ.get("PAIRWATCH_NOTIFY_URL", "").split()
    found: dict[str, Send] = {}
    counts = Counter[str]()
    for number, url in enumerate(urls, 1):
        from connectors.notify.people import people_at  # Apprise is slow to load.

        for person in people_at(url, number):
            counts[person.service] += 1
            found[f"{person.service} receiver {counts[person.service]}"] = person
    return found
