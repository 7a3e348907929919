"""The server answers only its own page, and refuses bad requests with a message."""

import json
from pathlib import Path

import pytest

from segmode.paint.server import MAX_REQUEST_BYTES

DOT = {"label": 1, "width": 3, "points": [[5, 5]]}


@pytest.fixture
def client(start):
    return start("in/a.png")


def is_untouched(client):
    return not client.ask("state")["is_unsaved"] and not Path("out").exists()


def test_every_address_needs_this_servers_token(client, start):
    other = start("in/a.png")
    assert len(client.root) > 32
    for path in ["", "page.js", "images", "images/0/image", "images/0/result"]:
        assert client.send(path)[0] == 200
        for root in ["/", other.root, client.root[:-2] + "/", "/%C3%A9/"]:
            assert client.send(path, root=root)[0] == 403
    assert client.send("images/0/stroke", DOT, root=other.root)[0] == 403
    assert is_untouched(client)


def test_other_hosts_and_origins_are_refused(client):
    foreign = client.host.replace("127.0.0.1", "site.test")
    for headers in [
        {"Host": foreign},
        {"Host": foreign, "Origin": f"http://{foreign}"},
        {"Origin": f"http://{foreign}"},
        {"Origin": f"http://{client.host}0"},
        {"Origin": "null"},
    ]:
        assert client.send("images/0/image", headers=headers)[0] == 403
        assert client.send("images/0/stroke", DOT, headers)[0] == 403
    assert client.send("images/0/stroke", DOT, {"Origin": None})[0] == 403
    assert client.send("images/0/save")[0] == 405
    assert is_untouched(client)


def test_only_the_named_images_are_served(client):
    assert json.loads(client.send("images")[1]) == ["a.png"]
    for path in ["images/1/image", "images/-1/image", "in/b.png", "../in/b.png", "..%2Fserver.py"]:
        assert client.send(path)[0] == 404


def test_the_size_of_a_request_is_capped(client):
    padded = json.dumps(DOT).ljust(MAX_REQUEST_BYTES).encode()
    assert client.send("images/0/stroke", padded + b" ")[0] == 413
    # An iterator is sent in chunks, with no declared length.
    assert client.send("images/0/stroke", iter([padded, b" "]))[0] == 411
    assert is_untouched(client)
    assert client.send("images/0/stroke", padded)[0] == 200


def test_bad_requests_get_a_message_and_change_nothing(client):
    strokes = [
        *({"label": x} for x in (3, -1, True, "1")),
        *({"width": x} for x in (0, 10**6, 2.5)),
        *({"points": x} for x in ([], None, [[1]], [[1, 2], [3]], [[1, 1e99]], [[1, None]], {})),
    ]
    names = [None, ["a"], ["a", " a"], ["a", ""], ["a", "b,c"], ["a", "\x1b[0m"], ["a", 1]]
    names += [["a", "7"], ["a=1", "b=2"]]
    for action, body in [
        *(("stroke", DOT | fields) for fields in strokes),
        *(("classes", {"names": x, "by_color": False}) for x in names),
        *(("stroke", text) for text in (b"{", b"[]", b"[" * 100_000, b"\xff")),
    ]:
        status, content, _ = client.send(f"images/0/{action}", body)
        assert status in (400, 422), body
        assert "; " in json.loads(content)["error"]
    assert is_untouched(client)
