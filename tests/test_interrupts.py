"""Ctrl-C at the worst moments."""

import io
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_limits

from sklearn_unmix._runtime import threads
from sklearn_unmix._runtime.progress import Bar
from sklearn_unmix.cli._signals import stopping_on_signals


class Endless:
    """Work of which helpers would take a minute, and that notes how it ended."""

    def __init__(self):
        self.begun, self.ended, self.went_on = threading.Event(), threading.Event(), False

    def __call__(self, item):
        if not threads.is_helper():
            assert self.begun.wait(60)
            raise KeyboardInterrupt
        self.begun.set()
        try:
            for _ in threads.interruptible_range(6000):
                time.sleep(0.01)
            self.went_on = True
        finally:
            self.ended.set()


@pytest.fixture
def work():
    with threadpool_limits(2):
        yield Endless()


def test_helpers_give_up_their_item(work):
    with pytest.raises(KeyboardInterrupt):
        threads.parallel_map(work, range(2))
    assert work.ended.is_set()
    assert not work.went_on


def test_an_interrupt_while_a_helper_starts(work, monkeypatch):
    submit = threads._process.pool.submit

    def interrupted(job):
        submit(job)
        assert work.begun.wait(60)
        raise KeyboardInterrupt

    monkeypatch.setattr(threads._process.pool, "submit", interrupted)
    with pytest.raises(KeyboardInterrupt):
        threads.parallel_map(work, range(2))
    assert work.ended.wait(30)
    assert not work.went_on


def test_a_helpers_error_reaches_the_caller(work):
    def fail_on_helper(item):
        if threads.is_helper():
            raise ValueError("from the helper")
        for _ in threads.interruptible_range(6000):
            time.sleep(0.01)
        work.went_on = True

    with pytest.raises(ValueError, match="from the helper"):
        threads.parallel_map(fail_on_helper, range(2))
    assert not work.went_on


def test_an_interrupted_bar_lets_other_threads_draw():
    class Interrupted(io.StringIO):
        def write(self, text):
            if "3" in text and not self.tell():
                super().write(text)
                raise KeyboardInterrupt
            return super().write(text)

    with pytest.raises(KeyboardInterrupt):
        Bar(range(3), file=Interrupted())
    pool, out = ThreadPoolExecutor(1), io.StringIO()
    drawing = pool.submit(Bar.write, "free", out)
    try:
        drawing.result(30)
    finally:
        if not drawing.done():
            Bar.get_lock().release()
        pool.shutdown()
    assert out.getvalue() == "free\n"


def test_the_command_gets_an_interrupt_that_a_finaliser_swallowed():
    class Finalised:
        def __del__(self):
            raise KeyboardInterrupt

    def job():
        Finalised()
        for _ in range(3000):
            time.sleep(0.01)

    with pytest.raises(KeyboardInterrupt), stopping_on_signals():
        job()
