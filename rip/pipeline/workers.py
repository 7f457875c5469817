"""Runs tasks on several threads and gives their results in order, a bounded number ahead."""

import threading
import time
from collections.abc import Callable, Generator
from typing import Generic, TypeVar

from rip.core.errors import Cancelled
from rip.core.pipes import job_ended

Result = TypeVar("Result")

_POLL_S = 0.05
_WIND_DOWN_S = 0.3


def in_order(
    tasks: Generator[Callable[[], Result], None, None], threads: int, cancel: threading.Event
) -> Generator[Result, None, None]:
    """Run the tasks on threads. Yield their results in order, or raise the first exception.

    The workers themselves advance `tasks`, one at a time, so what it reads is screened by the
    core that has it in cache. The caller's thread only waits, and so sees a cancel at once, even
    while an input has stalled; the standard library's pools offer neither.
    """
    pool = _Pool(tasks, ahead=2 * threads + 2)
    workers = [threading.Thread(target=pool.work, daemon=True) for _ in range(threads)]
    try:
        for worker in workers:
            worker.start()
        yield from pool.results(cancel)
    finally:
        pool.stop(workers)


class _Pool(Generic[Result]):
    def __init__(self, tasks: Generator[Callable[[], Result], None, None], ahead: int) -> None:
        self._tasks = tasks
        self._taking = threading.Lock()
        self._room = threading.Semaphore(ahead)
        self._changed = threading.Condition()
        self._outcomes: dict[int, tuple[Result] | BaseException] = {}
        self._taken = 0
        self._stopped = threading.Event()

    def work(self) -> None:
        job_ended.set(self._stopped)
        while self._room.acquire():
            try:
                with self._taking:
                    number, self._taken = self._taken, self._taken + 1
                    if self._stopped.is_set():
                        self._tasks.close()
                        return
                    task = next(self._tasks)
                outcome: tuple[Result] | BaseException = (task(),)
            except BaseException as error:
                outcome = error
            with self._changed:
                if not self._stopped.is_set():
                    self._outcomes[number] = outcome
                    self._changed.notify()
            del outcome  # An exception refers to this frame, and the cycle would keep files open.

    def results(self, cancel: threading.Event) -> Generator[Result, None, None]:
        number = 0
        while True:
            with self._changed:
                while number not in self._outcomes and not cancel.is_set():
                    self._changed.wait(_POLL_S)
                if cancel.is_set():
                    raise Cancelled("the job was cancelled")
                outcome = self._outcomes.pop(number)
            if isinstance(outcome, StopIteration):
                return
            if isinstance(outcome, BaseException):
                try:
                    raise outcome
                finally:
                    del outcome
            self._room.release()
            yield outcome[0]
            number += 1

    def stop(self, workers: list[threading.Thread]) -> None:
        with self._changed:
            self._stopped.set()
            self._outcomes.clear()
        self._room.release(len(workers))
        deadline = time.monotonic() + _WIND_DOWN_S
        # If a worker is stuck in a read, it closes the tasks itself when that returns.
        if self._taking.acquire(timeout=_WIND_DOWN_S):
            try:
                self._tasks.close()
            finally:
                self._taking.release()
        for worker in workers:
            if worker.is_alive() and worker is not threading.current_thread():
                worker.join(max(deadline - time.monotonic(), 0))
