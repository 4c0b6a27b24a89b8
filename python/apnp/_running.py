"""Runs a long call so that Ctrl-C and a progress callback can end it."""
from __future__ import annotations

import functools
import os
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray

from . import _structs
from ._library import Handle, call
from ._report import Report, read_report


@functools.lru_cache(maxsize=None)
def worker(process: int) -> ThreadPoolExecutor:
    """One for each process, since a fork has no threads of its parent's."""
    return ThreadPoolExecutor(1, "apnp")


def run(name: str, arguments: list[Any], mask: NDArray[np.uint8] | None, progress: Callable[[float], object] | None) -> Report:
    """Calls a function whose last arguments are an apnp_call and an apnp_report."""
    failures: list[BaseException] = []

    def tell(user: object, fraction: float) -> int:
        try:
            if progress:
                progress(fraction)
        except BaseException as failure:  # it cannot cross the library, so it is raised after the call
            failures.append(failure)
        return len(failures)

    token, report = Handle("apnp_token_create"), _structs.Report()
    context = _structs.Call(token=token.address, mask=None if mask is None else mask.ctypes.data)
    if progress:
        context.progress = _structs.Progress(tell)

    def work() -> Report:
        call(name, *arguments, context, report)
        return read_report(report)

    try:
        return interruptibly(work, token) if threading.current_thread() is threading.main_thread() else work()
    finally:
        if failures:
            raise failures[0] from None


def interruptibly(work: Callable[[], Report], token: Handle) -> Report:
    """Python takes a signal only on its main thread and outside native code, so that thread only waits."""
    future = worker(os.getpid()).submit(work)
    try:
        # A signal may be given to another thread, and then nothing would wake this one.
        while not wait([future], timeout=0.1).done:
            pass
        return future.result()
    finally:
        if not future.done():
            call("apnp_token_cancel", token)
            wait([future])
