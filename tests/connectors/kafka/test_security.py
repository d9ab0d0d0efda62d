"""TLS and SASL against the real broker."""

import logging

import pytest

from connectors.kafka.consumer import KafkaSource
from connectors.kafka.failures import UnreachableError
from connectors.kafka.producer import publish
from connectors.kafka.security import KEY_PASSWORD_VARIABLE, PASSWORD_VARIABLE
from connectors.kafka.settings import KafkaSettings
from monitor.errors import InputError
from pairwatch.config import checked
from tests.brokers import KEY_PASSWORD, PASSWORD, USER
from tests.connectors.kafka.streams import read_all, seconds, table

TLS = {"tls": True, "ca_file": "ca.crt"}
CLIENT = {"cert_file": "client.crt", "key_file": "client.key"}


def login(mechanism):
    return {"sasl": mechanism, "username": USER}


@pytest.fixture
def secured(secure_broker, topic, monkeypatch):
    """Makes the settings for a listener."""
    monkeypatch.chdir(secure_broker.folder)
    monkeypatch.setenv(PASSWORD_VARIABLE, PASSWORD)
    monkeypatch.setenv(KEY_PASSWORD_VARIABLE, KEY_PASSWORD)
    return lambda listener, keys: KafkaSettings(brokers=secure_broker.addresses[listener], topics=[topic], **keys)


@pytest.mark.parametrize(
    ("listener", "keys"),
    [
        ("TLS", TLS),
        ("MUTUAL", TLS | CLIENT),
        ("MISNAMED", TLS | {"check_hostname": False}),
        ("LOGIN", TLS | login("PLAIN")),
        ("LOGIN", TLS | login("SCRAM-SHA-256")),
        ("LOGIN", TLS | login("SCRAM-SHA-512")),
        ("BARE", login("SCRAM-SHA-256")),
    ],
)
@pytest.mark.slow
def test_readings_pass_and_passwords_stay_out_of_the_log(secured, listener, keys, caplog):
    caplog.set_level(logging.DEBUG)
    settings = secured(listener, keys)
    publish(settings, [table(3, sensors=1)])
    assert seconds(read_all(settings)[0]) == [0, 1, 2]
    assert PASSWORD not in caplog.text
    assert KEY_PASSWORD not in caplog.text


@pytest.mark.parametrize(
    ("listener", "keys", "words"),
    [
        ("TLS", {"tls": True}, "not trusted.*ca_file"),
        ("TLS", TLS | {"ca_file": "stranger.crt"}, "not trusted.*ca_file"),
        ("MISNAMED", TLS, "not trusted.*mismatch"),
        ("LOGIN", TLS | login("PLAIN"), "refused the user"),
        ("LOGIN", TLS | login("SCRAM-SHA-512"), "refused the user"),
        ("BARE", login("PLAIN"), "does not offer PLAIN"),
        ("PLAINTEXT", login("PLAIN"), "does not use SASL"),
        ("TLS", TLS | {"ca_file": "absent.crt"}, "Cannot load ca_file"),
        ("MUTUAL", TLS | CLIENT, KEY_PASSWORD_VARIABLE),
        ("BARE", login("PLAIN") | {"password_file": "wrong-secret"}, "Cannot read the password_file"),
    ],
)
def test_a_refusal_is_named_and_not_waited_out(secured, monkeypatch, listener, keys, words):
    monkeypatch.setenv(PASSWORD_VARIABLE, "wrong-secret")
    monkeypatch.setenv(KEY_PASSWORD_VARIABLE, "wrong-secret")
    for use in (KafkaSource, lambda settings: publish(settings, [])):
        with pytest.raises(InputError, match=words) as raised:
            use(secured(listener, keys))
        assert not isinstance(raised.value, UnreachableError)
        assert "wrong-secret" not in str(raised.value)


@pytest.mark.parametrize(
    ("listener", "keys", "setting"),
    [
        ("TLS", {}, "tls"),
        ("PLAINTEXT", TLS, "tls"),
        ("LOGIN", TLS, "sasl"),
        ("MUTUAL", TLS, "cert_file"),
        ("MUTUAL", TLS | {"cert_file": "stranger.pem"}, "cert_file"),
    ],
)
def test_a_port_that_expects_something_else_points_to_the_setting(secured, listener, keys, setting):
    with pytest.raises(InputError, match=setting):
        KafkaSource(secured(listener, keys))


def test_password_files_win_over_the_environment(secured, monkeypatch, tmp_path):
    for variable, secret in ((PASSWORD_VARIABLE, PASSWORD), (KEY_PASSWORD_VARIABLE, KEY_PASSWORD)):
        monkeypatch.setenv(variable, "wrong")
        (tmp_path / variable).write_text(f"{secret}\n")
    files = {"password_file": tmp_path / PASSWORD_VARIABLE, "key_password_file": tmp_path / KEY_PASSWORD_VARIABLE}
    assert publish(secured("LOGIN", TLS | CLIENT | login("PLAIN") | files), [table(1)]) == 1


def test_a_missing_password_is_asked_for(no_broker, monkeypatch):
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)
    with pytest.raises(InputError, match=PASSWORD_VARIABLE):
        KafkaSource(KafkaSettings(brokers=no_broker, topics=["plant"], **login("PLAIN")))


@pytest.mark.parametrize("misplaced", [{"password": PASSWORD}, {"brokers": f"{USER}:{PASSWORD}@127.0.0.1:9092"}])
def test_a_password_among_the_settings_is_refused_without_being_repeated(misplaced):
    with pytest.raises(InputError, match="password_file") as raised:
        checked(KafkaSettings, {"brokers": "127.0.0.1:9092", "topics": ["plant"]} | misplaced)
    assert PASSWORD not in str(raised.value)
