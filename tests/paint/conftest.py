import json
from http.client import HTTPConnection
from pathlib import Path
from threading import Thread
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image

from segmode.cli.flags import read_plainly
from segmode.cli.painting import open_session
from segmode.paint.server import Server


class Client:
    """Sends the requests that the page would."""

    def __init__(self, url):
        self.url = url
        _, self.host, self.root, *_ = urlsplit(url)

    def send(self, path, body=None, headers=None, root=None):
        """Return the status, the content and the headers. A header of None is left out."""
        usual = {"Origin": f"http://{self.host}", "Content-Type": "application/json"}
        headers = (usual if body is not None else {}) | (headers or {})
        connection = HTTPConnection(self.host, timeout=120)
        connection.request(
            "GET" if body is None else "POST",
            (root or self.root) + path,
            json.dumps(body) if isinstance(body, dict) else body,
            {name: value for name, value in headers.items() if value is not None},
        )
        with connection.getresponse() as response:
            return response.status, response.read(), response.headers

    def ask(self, action, body=None, image=0):
        status, content, _ = self.send(f"images/{image}/{action}", body)
        assert status == 200, content
        return json.loads(content)

    def stroke(self, label, image=0):
        """Paint down the middle of the stripe that has this label."""
        x = 30 * label - 15
        return self.ask("stroke", {"label": label, "width": 5, "points": [[x, 9], [x, 50]]}, image)


@pytest.fixture
def stripes(tmp_path, monkeypatch):
    """Writes the folder `in` of three noisy images, and gives their labels: three upright stripes."""
    monkeypatch.chdir(tmp_path)
    labels = np.tile(np.arange(90) // 30 + 1, (60, 1))
    colors = np.array([(0, 0, 0), (220, 215, 200), (60, 130, 50), (110, 60, 30)])
    Path("in/deep").mkdir(parents=True)
    for seed, name in enumerate(["a.png", "b.png", "deep/it's <b>.png"]):
        noise = np.random.default_rng(seed).integers(-8, 9, (60, 90, 3))
        Image.fromarray((colors[labels] + noise).astype(np.uint8)).save(f"in/{name}")
    return labels


@pytest.fixture
def connect():
    return Client


@pytest.fixture
def start(stripes):
    """Starts a server for these arguments of the command, and gives its client."""
    running = []

    def start(*arguments):
        session = open_session(read_plainly([*arguments, "--paint", "-o", "out"]))
        server = Server(session)
        Thread(target=server.serve, daemon=True).start()
        running.append(server)
        client = Client(server.url)
        client.session = session
        return client

    yield start
    for server in running:
        server.stop()
