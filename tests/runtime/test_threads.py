"""Running one stage beside another."""

import threading

import pytest

from segmode._runtime.threads import in_background, limit_threads, thread_count


def test_background_work_runs_beside_the_block_and_keeps_the_thread_limit():
    started = threading.Event()

    def work():
        started.set()
        return threading.get_ident(), thread_count()

    with limit_threads(5), in_background(work) as result:
        assert started.wait(30)
        thread, limit = result()
    assert thread != threading.get_ident()
    assert limit == 5


def test_with_one_thread_only_work_that_is_asked_for_is_done():
    done = []
    with limit_threads(1), in_background(lambda: done.append("unused")):
        pass
    with limit_threads(1), in_background(threading.get_ident) as result:
        assert result() == threading.get_ident()
    assert done == []


@pytest.mark.parametrize("threads", [1, 2])
def test_an_error_in_background_work_reaches_the_caller(threads):
    with (
        limit_threads(threads),
        in_background(lambda: 1 / 0) as result,
        pytest.raises(ZeroDivisionError),
    ):
        result()
