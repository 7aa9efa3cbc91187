"""Run a task over chunks of samples with joblib."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from threadpoolctl import threadpool_limits

from skfractal._samples._collection import Samples

Result = TypeVar("Result")
_CHUNKS_PER_JOB = 4  # evens out the workers' finishing times
_PROGRESS_STEPS = 20


class _OneBlasThread:
    """Hold BLAS to one thread while any call runs in parallel.

    The limit is process-wide, so overlapping calls are counted: otherwise the later
    one would restore the earlier one's limit for good.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limit = ExitStack()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                self._limit.enter_context(threadpool_limits(1, user_api="blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._limit.close()


_ONE_BLAS_THREAD = _OneBlasThread()


def map_chunks(
    task: Callable[[Samples], Result], samples: Samples, n_jobs: int | None, verbose: bool
) -> Iterator[Result]:
    """Yield ``task(chunk)`` in order: on threads, unless a joblib backend is configured."""
    n_workers = effective_n_jobs(n_jobs)
    n_chunks = n_workers * _CHUNKS_PER_JOB if n_workers > 1 else 1
    chunks = list(samples.chunks(max(n_chunks, _PROGRESS_STEPS if verbose else 1)))
    with ExitStack() as context:
        results: Iterator[Result] = map(task, chunks)
        if n_workers > 1:
            context.enter_context(_ONE_BLAS_THREAD.held())
            parallel = Parallel(n_workers, prefer="threads", return_as="generator", batch_size=1)
            results = parallel(delayed(task)(chunk) for chunk in chunks)
        if verbose:
            from tqdm.auto import tqdm  # slow to import

            progress = context.enter_context(tqdm(total=len(samples), unit="sample"))
        for chunk, result in zip(chunks, results, strict=True):
            if verbose:
                progress.update(len(chunk))
            yield result
