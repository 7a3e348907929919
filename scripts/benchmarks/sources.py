"""Runs from a zip archive and on S3, beside runs on a local folder. S3 needs rclone."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from contextlib import chdir
from pathlib import Path
from statistics import median

from benchmarks.common import DATA, table
from benchmarks.servers import S3Server, client_environment, proxy

_ROUNDS = 3


def _seconds(source: str, output: str, port: int | None = None) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-m", "segmode", source, "-o", output, "--quiet"]
    subprocess.run(command, check=True, env=os.environ | client_environment(port or 1))
    return time.perf_counter() - start


def run(_: Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(DATA / "bsds500" / "images", "store/bucket/in")
        shutil.make_archive("in", "zip", "store/bucket/in")
        times = [
            (_seconds("store/bucket/in", f"a{x}"), _seconds("in.zip", f"b{x}"))
            for x in range(_ROUNDS)
        ]
        local, zipped = map(median, zip(*times, strict=True))
        rows = [
            ["A folder", f"{local:.1f}", ""],
            ["A zip archive", f"{zipped:.1f}", f"{zipped / local:.2f} of the folder"],
        ]
        if shutil.which("rclone"):
            rows += _remote_rows(S3Server(Path(folder, "store")))
    table(
        "300 photographs to default outputs, whole command, medians",
        ["Source", "Seconds", "Ratio"],
        rows,
    )


def _remote_rows(server: S3Server) -> list[list[str]]:
    server.start()
    try:
        with proxy(server.port) as (near, _), proxy(server.port, 0.05) as (far, requests):
            times = [
                [
                    _seconds("s3://bucket/in", f"s3://bucket/{port}-{x}", port)
                    for port in (near, far)
                ]
                for x in range(_ROUNDS)
            ]
            requests.clear()
            resumed = _seconds("s3://bucket/in", f"s3://bucket/{far}-0", far)
    finally:
        server.stop()
    plain, delayed = map(median, zip(*times, strict=True))
    images = sum(x.startswith("GET") and x.endswith((".jpg", ".png")) for x in requests)
    return [
        ["S3 on the same machine", f"{plain:.1f}", ""],
        [
            "S3 with 50 ms added to each request",
            f"{delayed:.1f}",
            f"{delayed / plain:.2f} of no delay",
        ],
        ["The same, finished earlier", f"{resumed:.1f}", f"{images} images downloaded"],
    ]
