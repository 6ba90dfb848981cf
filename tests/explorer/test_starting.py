"""Why `hivabm explore` may refuse to start."""

import socket
import sys

import pytest


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "solara", None)
    done = cli("explore", "--no-browser")
    assert done.code == 2
    assert "needs solara" in done.err
    assert "hivabm[explore]" in done.err


def test_a_taken_port_is_named(cli, monkeypatch):
    monkeypatch.setattr("hivabm.explorer._EXTRA", ())
    with socket.create_server(("127.0.0.1", 0)) as ours:
        port = ours.getsockname()[1]
        done = cli("explore", "--no-browser", "--port", port)
    assert done.code == 2
    assert f"Port {port} is taken" in done.err


@pytest.mark.parametrize("port", [-1, 65536])
def test_an_impossible_port_is_refused(cli, port):
    done = cli("explore", "--no-browser", "--port", port)
    assert done.code == 2
    assert "1 to 65535" in done.err
