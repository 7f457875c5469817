"""Screens and encodes a job's sides on the worker threads."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from rip.core.job import Monitor
from rip.core.raster import Codes, Sheet
from rip.devices import Device, Encoded
from rip.devices.ink_usage import InkUsage, code_sums, usage_of
from rip.pipeline.bands import Task
from rip.pipeline.sides import Side
from rip.pipeline.workers import in_order

Result = Sheet | tuple[Codes, Encoded] | None
"""A side's start, one of its bands as codes and in the device's terms, or its end."""

Done = TypeVar("Done")


def encoded(
    sides: Generator[Side, None, None], device: Device, threads: int, monitor: Monitor
) -> Generator[Result, None, None]:
    def checked() -> Generator[Side, None, None]:
        with closing(sides):
            for side in sides:
                device.check(side.sheet)
                yield side

    def encode(sheet: Sheet, task: Task) -> tuple[Codes, Encoded]:
        codes = task()
        return codes, device.encode(sheet, codes)

    return in_order(flattened(checked(), encode), threads, monitor.cancel)


def with_ink_usage(
    results: Generator[Result, None, None], usage: list[InkUsage]
) -> Generator[Result, None, None]:
    """The same results, while each side's ink usage is added to `usage`."""
    with closing(results):
        for result in results:
            if isinstance(result, Sheet):
                sheet, sums = result, np.zeros(len(result.inks), np.int64)
            elif result is not None:
                sums += code_sums(sheet, result[0])
            else:
                usage.append(usage_of(sheet, sums))
            yield result


def flattened(
    sides: Generator[Side, None, None], run: Callable[[Sheet, Task], Done]
) -> Generator[Callable[[], Sheet | Done | None], None, None]:
    """One queue of tasks for all sides, so that the threads never idle between pages."""
    with closing(sides):
        for side in sides:
            yield partial(replace, side.sheet)
            for task in side.tasks:
                yield partial(run, side.sheet, task)
            yield lambda: None
