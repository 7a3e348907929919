"""An S3 server on the loopback address, and a proxy that delays and logs its requests."""

import asyncio
import os
import re
import socket
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path

KEY, SECRET = "test", "secret"


def client_environment(port: int) -> dict[str, str]:
    """The variables that make s3fs contact this port and nothing else."""
    return {
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "NO_PROXY": "127.0.0.1",
        "no_proxy": "127.0.0.1",
    }


class S3Server:
    """rclone's server. Each folder in `root` is a bucket."""

    def __init__(self, root: Path) -> None:
        self.root = root
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]

    def start(self) -> None:
        options = [
            "--auth-key",
            f"{KEY},{SECRET}",
            "--addr",
            f"127.0.0.1:{self.port}",
            "--config",
            "",
        ]
        command = ["rclone", "serve", "s3", *options, str(self.root)]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        while self._process.poll() is None:
            with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return
            time.sleep(0.05)
        raise RuntimeError("rclone did not start")

    def restart(self) -> None:
        """Make the server see files that were changed behind its cache."""
        self.stop()
        self.start()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()


@contextmanager
def proxy(port: int, delay: float = 0) -> Iterator[tuple[int, list[str]]]:
    """Forward to `port`, holding each request for `delay` seconds. Yield our port, and the request lines."""
    requests: list[str] = []

    async def copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            while data := await reader.read(1 << 16):
                if line := re.match(rb"([A-Z]+ \S+) HTTP/", data):
                    requests.append(line[1].decode())
                    await asyncio.sleep(delay)
                writer.write(data)
                await writer.drain()
        writer.close()

    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        answers, onward = await asyncio.open_connection("127.0.0.1", port)
        with suppress(asyncio.CancelledError):
            await asyncio.gather(copy(reader, onward), copy(answers, writer))

    started: Future[tuple[int, Callable[[], object]]] = Future()

    async def main() -> None:
        done, loop = asyncio.Event(), asyncio.get_running_loop()
        server = await asyncio.start_server(serve, "127.0.0.1", 0, backlog=512)
        started.set_result(
            (server.sockets[0].getsockname()[1], lambda: loop.call_soon_threadsafe(done.set))
        )
        await done.wait()
        server.close()

    # The loop has a thread of its own, because the caller's may already have one.
    thread = threading.Thread(target=lambda: asyncio.run(main()))
    thread.start()
    own_port, stop = started.result(timeout=30)
    try:
        yield own_port, requests
    finally:
        stop()
        thread.join()
