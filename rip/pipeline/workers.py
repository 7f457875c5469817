"""Runs tasks on several threads and gives their results in order, a bounded number ahead."""

import threading
from collections.abc import Callable, Generator
from typing import Generic, TypeVar

from rip.core.errors import Cancelled

Result = TypeVar("Result")

_POLL_S = 0.05
_WIND_DOWN_S = 0.3


def in_order(
    tasks: Generator[Callable[[], Result], None, None], threads: int, cancel: threading.Event
) -> Generator[Result, None, None]:
    """Each task's result, or its exception.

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
        pool.stop(len(workers))


class _Pool(Generic[Result]):
    def __init__(self, tasks: Generator[Callable[[], Result], None, None], ahead: int) -> None:
        self._tasks = tasks
        self._taking = threading.Lock()
        self._room = threading.Semaphore(ahead)
        self._changed = threading.Condition()
        self._outcomes: dict[int, tuple[Result] | BaseException] = {}
        self._taken = 0
        self._stopped = False

    def work(self) -> None:
        while self._room.acquire():
            try:
                with self._taking:
                    number, self._taken = self._taken, self._taken + 1
                    if self._stopped:
                        self._tasks.close()
                        return
                    task = next(self._tasks)
                outcome: tuple[Result] | BaseException = (task(),)
            except BaseException as error:
                outcome = error
            with self._changed:
                self._outcomes[number] = outcome
                self._changed.notify()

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
                raise outcome
            self._room.release()
            yield outcome[0]
            number += 1

    def stop(self, workers: int) -> None:
        self._stopped = True
        self._room.release(workers)
        # If a worker is stuck in a read, it closes the tasks itself when that returns.
        if self._taking.acquire(timeout=_WIND_DOWN_S):
            try:
                self._tasks.close()
            finally:
                self._taking.release()
