"""Spread independent jobs over all cores, or over a Dask cluster, with the same results."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from types import TracebackType
from typing import Any, TypeVar

from pico_common.errors import InputError
from pico_common.threads import ONE_THREAD

Job = TypeVar("Job")
Answer = TypeVar("Answer")
_CONNECT_S = 10


def all_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """A context manager. `jobs` processes (0: one a core; 1: this one), or a cluster's workers."""

    def __init__(self, jobs: int = 0, scheduler: str | None = None) -> None:
        self.count = jobs or all_cores()
        self._pool: ProcessPoolExecutor | None = None
        self._client = _connect(scheduler) if scheduler else None
        if self._client:
            self.count = max(len(self._client.nthreads()), 1)

    def __enter__(self) -> "Workers":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._client:
            self._client.close()
        if self._pool:
            # Before Python 3.14 a pool has no public way to end jobs that are under way.
            for process in list(self._pool._processes.values()) if error else ():
                process.terminate()
            self._pool.shutdown(cancel_futures=True)

    def map(self, function: Callable[[Job], Answer], jobs: Sequence[Job]) -> list[Answer]:
        answers = dict(self.completed(function, jobs))
        return [answers[index] for index in range(len(jobs))]

    def completed(
        self, function: Callable[[Job], Answer], jobs: Sequence[Job]
    ) -> Iterator[tuple[int, Answer]]:
        """Each job's index and answer, as they finish. `function` must be importable."""
        if self._client:
            import distributed

            sent = {self._client.submit(function, job, pure=False): i for i, job in enumerate(jobs)}
            for done in distributed.as_completed(sent, loop=self._client.loop):
                yield sent[done], done.result()
        elif self.count == 1:
            yield from enumerate(map(function, jobs))
        else:
            sent = {self._started_pool().submit(function, job): i for i, job in enumerate(jobs)}
            try:
                yield from ((sent[done], done.result()) for done in as_completed(sent))
            except BrokenProcessPool as error:
                raise InputError("a worker was killed; if for memory, use fewer --jobs") from error

    def _started_pool(self) -> ProcessPoolExecutor:
        if not self._pool:
            os.environ.update(ONE_THREAD)
            context = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(self.count, context, _follow_parent)
        return self._pool


def _follow_parent() -> None:
    """Ctrl-C is the parent's to handle, and a worker ends with it, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask: pip install 'pico-maze[cluster]'") from error
    try:
        return Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from error
