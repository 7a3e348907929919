"""However a run is spread or broken off, it writes the same bytes."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from distributed import Client
from runs import INTERRUPTIBLE, command, tree, wait_until

from segmode import SegmodeError, segment_folder


@pytest.fixture
def expected(folder):
    """What one job writes for 200 files."""
    for copy in range(32):
        shutil.copytree("in/deep", f"in/{copy}")
    segment_folder("in", "one", jobs=1)
    return tree("one")


def started(*arguments):
    process = subprocess.Popen(
        [*INTERRUPTIBLE, *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        start_new_session=True,
    )
    wait_until(lambda: Path("out/.segmode/1").exists() or process.poll() is not None)
    return process


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_any_executor(folder):
    shutil.rmtree("in/deep")
    options = {"save": "all", "shared_palette": True}
    segment_folder("in", "one", jobs=1, **options)
    assert command("in", "-o", "two", "--jobs", "2", "--save", "all", "--shared-palette")[0] == 0
    with (
        ThreadPoolExecutor(3) as threads,
        ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes,
    ):
        segment_folder("in", "threads", executor=threads, **options)
        segment_folder("in", "processes", executor=processes, **options)
    assert tree("one") == tree("two") == tree("threads") == tree("processes")
    with pytest.raises(SegmodeError, match="executor failed"):
        segment_folder("in", "closed", executor=threads)


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGINT])
def test_stopped_and_resumed(expected, sent):
    with started("in", "-o", "out", "--jobs", "2") as process:
        workers = psutil.Process(process.pid).children()
        (os.kill if sent == signal.SIGKILL else os.killpg)(process.pid, sent)
        errors = process.communicate(timeout=60)[1].decode()
    assert (process.returncode, errors[:18]) == (
        (-9, "") if sent == signal.SIGKILL else (130, "error: interrupted")
    )
    wait_until(lambda: all(map(is_gone, workers)))
    assert not Path("out/summary.csv").exists()
    status, _, errors = command("in", "-o", "out")
    assert (status, "finished earlier" in errors) == (0, True)
    assert tree("out") == expected


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has forked workers")
def test_a_file_that_kills_its_worker_fails_alone(folder):
    code = """if True:
        import os, segmode
        from segmode.batch import job
        read = job.read_picture
        job.read_picture = lambda path, *rest: os._exit(1) if path.endswith("in/1.png") else read(path, *rest)
        report = segmode.segment_folder("in", "out", jobs=2)
        print(len(report), *(outcome.error for outcome in report.failed))
    """
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=120)
    assert printed.startswith("12 in/1.png: the process that worked on it died")
    assert printed.count("died") == 1


@pytest.fixture
def cluster(tmp_path):
    """Its address, and the processes of its scheduler and two workers."""
    with ExitStack() as stack:

        def start(*arguments):
            flags = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            flags += ["--scheduler-file", tmp_path / "scheduler.json"]
            line = [sys.executable, "-m", "dask", *arguments, *flags]
            process = stack.enter_context(
                subprocess.Popen(line, cwd=tmp_path.parent, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        workers = [start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
        with Client(scheduler_file=str(tmp_path / "scheduler.json")) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, scheduler, workers


def test_a_dask_cluster_that_loses_a_worker(expected, cluster):
    address, _, workers = cluster
    assert command("in/deep", "-o", "regions", "--regions", "3", "--scheduler", address)[0] == 0
    with started("in", "-o", "out", "--scheduler", address) as process:
        workers[0].kill()
        assert not Path("out/summary.csv").exists()
        errors = process.communicate(timeout=200)[1]
    assert process.returncode == 0, errors
    assert tree("out") == expected
    segment_folder("in/deep", "local", regions=3, jobs=1)
    assert tree("regions") == tree("local")


def test_a_dask_cluster_that_loses_everything(expected, cluster):
    address, scheduler, workers = cluster
    with started("in", "-o", "out", "--scheduler", address) as process:
        for worker in workers:
            worker.kill()
        assert process.stderr.readline().startswith(b"notice: the cluster has no workers")
        scheduler.kill()
        errors = process.communicate(timeout=200)[1].decode()
    assert (process.returncode, len(errors.splitlines())) == (1, 1), errors
    assert errors.startswith("error: the Dask scheduler no longer answers")
    assert command("in", "-o", "out")[0] == 0
    assert tree("out") == expected
