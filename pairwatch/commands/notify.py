import time

from connectors.notify.settings import NotifySettings
from monitor.errors import InputError, ServiceError
from pairwatch.commands.options import Brokers, with_flags
from pairwatch.config import Config


@with_flags(NotifySettings)
def notify(config: Config, brokers: Brokers = None) -> None:
    """Send a test message to every receiver that `run` would tell with these settings."""
    from connectors.notify.dispatcher import Letter
    from connectors.notify.notices import Notice
    from connectors.store.info import RunInfo
    from monitor.incidents.incident import Incident
    from pairwatch.run.receivers import outbox_of

    outbox, now, failed = outbox_of(config, brokers), time.time_ns(), 0
    if not outbox.targets:
        raise InputError("There is no one to tell. Give --notify-url, --webhook or --incident-topic.")
    test = Incident(0, now, now, kind="stalled", sentence="This is a test. Incidents will reach you in this way.")
    for target, key, body in outbox.letters(RunInfo(source="test", live=True, settings={}), [Notice("test", test)]):
        try:
            outbox.targets[target](Letter(0, key, body))
            print(f"The {target} took the test message.")
        except Exception as error:
            failed += 1
            print(f"The {target} did not take it ({error}).")
    if failed:
        raise ServiceError(f"{failed} of {len(outbox.targets)} receivers did not take the test message.")
