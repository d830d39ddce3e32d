"""Tokens, host names, origins and TLS, against real processes on loopback."""

import json
import re
import ssl
import subprocess

import pytest
from websockets.exceptions import InvalidStatus

from cadenza.web.access import Access, Role
from cadenza_drivers.errors import InputError
from tests.service.running import Running, events_until
from tests.support import program


def bearer(token):
    return {"authorization": f"Bearer {token}"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    certificate, key = folder / "cert.pem", folder / "key.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [program("openssl"), *request.split(), "-out", certificate, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    options = ["--allow-host", "gym.test", "--tls-cert", certificate, "--tls-key", key]
    options += ["--source", "walker=sim:walk", "--log-level", "debug"]
    trust = ssl.create_default_context(cafile=certificate)
    with Running(folder, "serve", *options, verify=trust) as service:
        service.control, service.view = re.findall(r"\?token=(\S+)", service.output)
        yield service


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.7", "gym.test"])
def test_any_address_but_loopback_needs_a_token_that_is_kept(tmp_path, host):
    access = Access.for_host(host, (), tmp_path)
    assert access.role([""]) is Role.NONE
    assert Access.for_host(host, (), tmp_path).role([access.tokens["view"]]) is Role.VIEW
    assert access.knows_host("192.0.2.7:8642")
    assert not access.knows_host("elsewhere.test:8642")


def test_a_short_token_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("CADENZA_TOKEN", "1234")
    with pytest.raises(InputError, match="at least 16"):
        Access.for_host("0.0.0.0", (), tmp_path)


def test_links_come_with_a_qr_code(guarded):
    assert f"https://gym.test:{guarded.port}/?token={guarded.view}" in guarded.output
    assert "█" in guarded.output


def test_every_route_but_health_needs_a_token_and_viewers_cannot_change_anything(guarded):
    spec = guarded.get("/openapi.json", headers=bearer(guarded.view))
    for template, operations in spec["paths"].items():
        path = re.sub(r"\{\w+\}", "main", template)
        for method in operations if path != "/healthz" else ():
            for token in ("", "x" * 32):
                headers = bearer(token) if token else {}
                assert guarded.http.request(method, path, headers=headers).status_code == 401
            status = guarded.http.request(method, path, headers=bearer(guarded.view)).status_code
            private = re.match(r"/api/(recordings|athletes|references|jobs)", path)
            assert status == (200 if method == "get" and not private else 403), (method, path)


def test_the_websocket_needs_a_token(guarded):
    with pytest.raises(InvalidStatus), guarded.socket():
        pass
    with guarded.socket(f"?token={guarded.view}") as viewer:
        assert json.loads(viewer.recv(60))


def test_a_link_becomes_a_cookie(guarded):
    response = guarded.http.get("/", params={"token": guarded.control})
    assert (response.status_code, response.headers["location"]) == (303, "/")
    assert {"HttpOnly", "Secure", "SameSite=strict"} <= set(
        response.headers["set-cookie"].split("; ")
    )
    assert guarded.get("/api/info")["can_control"]
    guarded.http.cookies.clear()


def test_no_token_reaches_the_log_or_a_recording(guarded):
    with guarded.socket(f"?token={guarded.control}") as viewer:
        events_until(viewer, lambda event: event["type"] in ("trace", "phase"))
    guarded.http.delete("/api/stations/main/recording", headers=bearer(guarded.control))
    (recording,) = guarded.data_dir.rglob("*.mcap")
    assert all(json.loads(line)["event"] for line in guarded.log.splitlines())
    assert "link streaming" in guarded.log
    for token in (guarded.control, guarded.view):
        assert token not in guarded.log
        assert token.encode() not in recording.read_bytes()
    assert (guarded.data_dir / "tokens.json").stat().st_mode & 0o077 == 0
