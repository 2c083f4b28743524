"""The broker's URL, its password and its certificate."""

import os
import subprocess

import pytest
import trustme

from gread import api
from gread.controller.mqtt.broker import PASSWORD_FILE_VARIABLE, PASSWORD_VARIABLE, Broker
from gread.errors import InputError
from support.commands import gread
from support.mosquitto import Mosquitto
from support.needs import need_program
from support.services import Service, eventually, spare_port

PASSWORD = "s3cret p@ss"


@pytest.fixture
def guarded(tmp_path):
    """A broker whose second listener wants TLS and a password."""
    authority, port = trustme.CA(), spare_port()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    certificate = authority.issue_cert("localhost")
    certificate.private_key_and_cert_chain_pem.write_to_path(tmp_path / "broker.pem")
    users = tmp_path / "users"
    subprocess.run(
        [need_program("mosquitto_passwd"), "-c", "-b", users, "lab", PASSWORD], check=True
    )
    settings = (
        f"listener {port} 127.0.0.1\npassword_file {users}\n"
        f"certfile {tmp_path}/broker.pem\nkeyfile {tmp_path}/broker.pem"
    )
    with Mosquitto(tmp_path, settings) as broker:
        broker.record("room/7")
        broker.tls_port, broker.ca = port, tmp_path / "ca.pem"
        yield broker


@pytest.mark.parametrize(
    ("url", "meaning"),
    [
        ("mqtt://broker", "mqtt://broker:1883/gread"),
        ("MQTTS://broker.example./", "mqtts://broker.example.:8883/gread"),
        ("mqtt://lab@[::1]:99/a/b/", "mqtt://lab@[::1]:99/a/b"),
        ("mqtt://me@example.org@10.0.0.1/x%20y", "mqtt://me%40example.org@10.0.0.1:1883/x y"),
    ],
)
def test_a_url_gets_its_defaults(url, meaning):
    assert str(Broker.parse(url)) == meaning


@pytest.mark.parametrize(
    "url",
    [
        *("", "broker:1883", "http://broker", "mqtt://", "mqtt://b:0", "mqtt://b:70000"),
        *("mqtt://a..b", "mqtt://b/x/#", "mqtt://b/+", "mqtt://b/$SYS", "mqtt://b/%00"),
        *("mqtt://u:hunter2@b", "mqtt://u:1/hunter2@b", "u:hunter2@b", "mqtt://b/?pw=hunter2"),
    ],
)
def test_a_bad_url_is_refused_without_being_repeated(url):
    with pytest.raises(InputError, match="`mqtt`") as refusal:
        Broker.parse(url)
    assert "hunter2" not in str(refusal.value)


def test_a_password_in_the_url_is_refused_with_the_remedy():
    errors = gread("up", "--listen=0", "--http=0", "--mqtt=mqtt://u:hunter2@localhost:0", status=2)
    assert PASSWORD_FILE_VARIABLE in errors.stderr
    assert "hunter2" not in errors.stdout + errors.stderr


def test_settings_that_would_do_nothing_or_cannot_be_read_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="does nothing without"):
        api.Cluster(2, mqtt_ca="ca.pem")
    with pytest.raises(InputError, match="without TLS"):
        Broker.parse("mqtt://b", "ca.pem")
    with pytest.raises(InputError, match="PEM"):
        Broker.parse("mqtts://b", __file__)
    monkeypatch.setenv(PASSWORD_VARIABLE, PASSWORD)
    with pytest.raises(InputError, match="names no user"):
        Broker.parse("mqtt://b")
    monkeypatch.setenv(PASSWORD_FILE_VARIABLE, str(tmp_path / "missing"))
    with pytest.raises(InputError, match="cannot read"):
        Broker.parse("mqtt://u@b")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_password_file_is_read_as_editors_save_it(encoding, tmp_path, monkeypatch):
    (tmp_path / "password").write_bytes(f"{PASSWORD}\r\n".encode(encoding))
    monkeypatch.setenv(PASSWORD_FILE_VARIABLE, str(tmp_path / "password"))
    broker = Broker.parse("mqtt://u@b")
    assert broker.password == PASSWORD
    assert PASSWORD not in f"{broker} {broker!r}"


def test_up_serves_requests_over_tls_with_a_password_that_it_never_prints(guarded):
    with Service(
        *("up", "--nodes=6", "--processes=1", "--listen=0", "--http=0", "--mqtt-ca", guarded.ca),
        f"--mqtt=mqtts://lab@localhost:{guarded.tls_port}/room/7",
        env={**os.environ, PASSWORD_VARIABLE: PASSWORD},
    ) as up:
        guarded.heard("status", 1)
        guarded.request({"source": 0, "destination": 5, "payload": "x" * 100_000})
        assert guarded.heard("outcomes", 1)[0]["hops"] == 5
        up.process.terminate()
        assert up.process.wait() == 0
        assert guarded.heard("status", 2) == ["online", "offline"]
        assert "connected to mqtts://lab@localhost" in up.output()
        assert PASSWORD not in up.output()


@pytest.mark.parametrize(
    ("host", "password", "trusted", "reason"),
    [
        ("localhost", "wrong", True, "Not authorized"),
        ("localhost", PASSWORD, False, "certificate verify failed"),
        ("127.0.0.1", PASSWORD, True, "mismatch"),
    ],
)
def test_a_refusal_by_either_side_is_logged_with_its_reason(
    guarded, host, password, trusted, reason, monkeypatch, caplog
):
    monkeypatch.setenv(PASSWORD_VARIABLE, password)
    url = f"mqtts://lab@{host}:{guarded.tls_port}/room/7"
    with api.Cluster(2, agents=False, mqtt=url, mqtt_ca=guarded.ca if trusted else None):
        eventually(lambda: "cannot use" in caplog.text)
    assert reason in caplog.text
    assert guarded.heard("status") == []
