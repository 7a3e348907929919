"""Programs and machines that use threads, forks and signals in their own ways."""

import os
import signal
import subprocess
import sys
import time

import pytest
from runs import INTERRUPTIBLE

from segmode._runtime.cores import cpu_quota
from segmode._runtime.threads import thread_count


def printed(code):
    environment = os.environ | {"SEGMODE_THREADS": "2"}
    run = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=environment, timeout=200
    )
    assert "Traceback" not in run.stderr, run.stderr
    return run.stdout.split()


@pytest.mark.parametrize("is_first_call", [False, True])
def test_a_thread_that_outlives_the_main_one(folder, is_first_call):
    code = f"""if True:
        import threading, numpy as np, segmode
        image = np.random.default_rng(0).integers(0, 256, (1200, 1200, 3), "u1")
        {is_first_call} or segmode.segment(image)
        def late():
            threading.main_thread().join()
            print(len(segmode.segment(image).palette), len(segmode.segment_folder("in", "out").failed))
        threading.Thread(target=late).start()
    """
    assert printed(code) == ["6", "0"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.parametrize("delay", [0.02, 0.3])
def test_a_fork_during_another_threads_first_call(images, delay):
    code = f"""if True:
        import os, signal, threading, time, segmode
        work = lambda: segmode.segment({str(images / "rocket.jpg")!r})
        threading.Thread(target=work).start()
        time.sleep({delay})
        if os.fork() == 0:
            signal.alarm(100)
            os._exit(len(work().palette))
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    assert printed(code) == ["6"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_fork_does_not_wait_for_a_call_that_is_reading(images):
    code = f"""if True:
        import os, signal, threading, time, segmode
        path = {str(images / "rocket.jpg")!r}
        is_reading, has_forked = threading.Event(), threading.Event()
        class SlowFile:
            def read(self, size=-1):
                is_reading.set()
                has_forked.wait()
                return open(path, "rb").read(size)
        threading.Thread(target=segmode.segment, args=[SlowFile()]).start()
        is_reading.wait()
        start = time.monotonic()
        if os.fork() == 0:
            signal.alarm(100)
            os._exit(len(segmode.segment(path).palette))
        print(time.monotonic() - start < 5)
        has_forked.set()
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    assert printed(code) == ["True", "6"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.parametrize(("importer", "waits"), [("segmode.example", True), ("host", False)])
def test_a_fork_waits_only_for_segmodes_imports(tmp_path, importer, waits):
    (tmp_path / "slow.py").write_text(
        "import __main__, time; __main__.has_started.set(); time.sleep(2); is_done = True"
    )
    code = f"""if True:
        import os, sys, threading, segmode
        sys.path.append({str(tmp_path)!r})
        has_started = threading.Event()
        threading.Thread(target=exec, args=["import slow", dict(__name__={importer!r})]).start()
        has_started.wait()
        if os.fork() == 0:
            os._exit(hasattr(sys.modules["slow"], "is_done"))
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    assert printed(code) == [str(int(waits))]


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_fork_while_another_thread_computes_a_cached_property():
    code = """if True:
        import os, signal, threading, numpy as np, segmode
        from segmode.batch.job import Job
        is_computing, has_forked = threading.Event(), threading.Event()
        class SlowMask:
            @property
            def shape(self):
                is_computing.set()
                has_forked.wait()
            def __array__(self, *_, **__):
                return np.ones(8, bool)
        digest = lambda mask: Job(None, "", (), "", mask)._mask_digest
        threading.Thread(target=digest, args=[SlowMask()]).start()
        is_computing.wait()
        if os.fork() == 0:
            signal.alarm(20)
            os._exit(len(digest(np.ones(8, bool))))
        has_forked.set()
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    assert printed(code) == ["64"]


def test_ctrl_c_while_compiling(folder):
    environment = os.environ | {"SEGMODE_KERNELS": "numba"}
    with subprocess.Popen(
        [*INTERRUPTIBLE, "in/0.png"], stderr=subprocess.PIPE, text=True, env=environment
    ) as process:
        assert "compiling" in process.stderr.readline()
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().splitlines() == [
            "error: interrupted; run it again to go on from here"
        ]
    assert process.returncode == 130


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"cpu.max": "150000 100000"}, 1.5),
        (
            {
                "cpu.max": "max 100000",
                "pod/cpu.max": "50000 100000",
                "pod/job/cpu.max": "max 100000",
            },
            0.5,
        ),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, float("inf")),
    ],
)
def test_a_containers_quota(tmp_path, files, expected):
    for name, text in {**files, "membership": "0::/pod/job\n"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cpu_quota(tmp_path / "membership", tmp_path) == expected


def test_omp_num_threads(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1,4")
    monkeypatch.delenv("SEGMODE_THREADS", raising=False)
    assert thread_count() == 1
    monkeypatch.setenv("SEGMODE_THREADS", "3")
    assert thread_count() == 3


def test_a_machine_with_no_semaphores(folder):
    code = """if True:
        import multiprocessing.synchronize, segmode
        def refuse(*_, **__):
            raise OSError(38, "Function not implemented")
        multiprocessing.synchronize.SemLock.__init__ = refuse
        print(len(segmode.segment_folder("in", "out", jobs=2).failed))
    """
    assert printed(code) == ["0"]
