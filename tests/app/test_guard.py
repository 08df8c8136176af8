"""The server that these tests start answers only its own page."""

import http.client
import importlib.util
import socket
import subprocess
import sys
import tomllib
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from omnigls import cli

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
}
REQUESTS = {
    "page": ("GET", "/", {}, 200),
    "script": ("GET", "/static/page.js", {}, 200),
    "upload": ("POST", "/files/none", {}, 404),
    "polling": ("GET", f"{SOCKET}polling", {}, 200),
    "socket": ("GET", f"{SOCKET}websocket", UPGRADE, 101),
}


@pytest.fixture
def ask(link):
    def send(method, path, headers):
        connection = http.client.HTTPConnection(urlsplit(link).netloc, timeout=60)
        try:
            connection.request(method, path, headers=headers)
            return connection.getresponse()
        finally:
            connection.close()

    return send


@pytest.fixture
def cookie(link, ask):
    given = ask("GET", f"/?{urlsplit(link).query}", {}).getheader("set-cookie")
    assert "HttpOnly" in given and "SameSite=Strict" in given
    return {"Cookie": given.partition(";")[0]}


@pytest.mark.parametrize("kind", REQUESTS)
def test_every_kind_of_request_needs_the_token_and_this_host_and_origin(kind, ask, cookie, link):
    method, path, headers, usual = REQUESTS[kind]
    own, port = f"http://{urlsplit(link).netloc}", urlsplit(link).port
    assert ask(method, path, headers | cookie | {"Origin": own}).status == usual
    for others in (
        {},
        {"Cookie": cookie["Cookie"][:-1] + "é"},
        {"Cookie": cookie["Cookie"].partition("=")[0] + "="},
        cookie | {"Host": f"elsewhere.example:{port}"},
        cookie
        | {"Host": f"elsewhere.example:{port}", "Origin": f"http://elsewhere.example:{port}"},
        cookie | {"Origin": "http://elsewhere.example"},
        cookie | {"Origin": f"http://127.0.0.1:{port + 1}"},
        cookie | {"Origin": "null"},
    ):
        answer = ask(method, path, headers | others)
        assert answer.status in (401, 403), others
        assert answer.getheader("set-cookie") is None


def test_a_wrong_token_in_the_link(ask):
    assert ask("GET", "/?token=guess", {}).status == 401


def test_an_upload_must_state_a_length_within_the_limit(ask, cookie):
    assert ask("POST", "/files/none", cookie | {"Content-Length": str(10**9)}).status == 413
    assert ask("POST", "/files/none", cookie | {"Transfer-Encoding": "chunked"}).status == 411


def test_the_page_may_load_only_from_its_server_and_cannot_be_framed(ask, cookie):
    policy = ask("GET", "/", cookie).getheader("content-security-policy")
    assert "default-src 'self'" in policy and "frame-ancestors 'none'" in policy
    assert ask("GET", "/static/../page.py", cookie).status == 404


def test_it_listens_on_loopback_alone(link):
    sockets = Path("/proc/net/tcp")
    if not sockets.exists():
        pytest.skip("this system does not list its sockets there")
    rows = [line.split() for line in sockets.read_text().splitlines()[1:]]
    own = [
        row[1] for row in rows if row[1].endswith(f":{urlsplit(link).port:04X}") and row[3] == "0A"
    ]
    assert [address.partition(":")[0] for address in own] == ["0100007F"]


def test_a_port_in_use_is_named(link):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        words = [sys.executable, "-m", "omnigls", "app", "--no-browser", "--port", port]
        done = subprocess.run(words, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2 and f"Port {port} cannot be used" in done.stderr


def test_without_the_extra_it_gives_the_line_that_installs_it(monkeypatch, capsys):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(SystemExit, match="2"):
        cli.main(["app"])
    project = tomllib.loads((Path(__file__).resolve().parents[2] / "pyproject.toml").read_text())
    (needed,) = project["project"]["optional-dependencies"]["app"]
    assert f'-m pip install "{needed}"' in capsys.readouterr().err
