"""Has stretches judged by other processes, on this machine or on a cluster, and gives the results in order."""

import os
import pickle
import threading
import uuid
import zlib
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from multiprocessing import get_context, parent_process
from typing import NamedTuple, Protocol

from senjo.errors import BadInputError
from senjo.grid.memory import reuse_scratch_memory
from senjo.language import _
from senjo.replay.judging import Judge, JudgedCycle, Refusal, Stretch
from senjo.replay.options import Options
from senjo.settings import Settings

# A process has one judge, and a Dask worker may have many threads. They take turns, as netCDF's library demands too.
_JUDGES_TURN = threading.Lock()
_RECOUNT_S = 5


class Batch(NamedTuple):
    """What came of some consecutive files."""

    files: int
    """How many they were."""
    results: Iterable[JudgedCycle | Refusal]


class Terms(NamedTuple):
    """What a worker makes its judge from."""

    replay_id: str
    """A cluster's worker outlives a replay, so this id gives each replay a new judge, without the last one's tables."""
    settings: str
    """They are JSON."""
    with_products: bool


class Workers(Protocol):
    """Some processes that judge."""

    def count(self) -> int:
        """Return how many workers there are now, and at least 1."""

    def submit(self, stretch: Stretch, terms: Terms) -> Future[list[bytes]]:
        """Have a worker call `judge_stretch`, and return its result to come."""


def judge_in_workers(stretches: Iterable[Stretch], workers: Workers, options: Options) -> Iterator[Batch]:
    """Hand out the stretches, and yield their results in order of arrival.

    Only one stretch more than there are workers is out at a time, so memory does not grow with the archive.
    """
    terms = Terms(
        replay_id=uuid.uuid4().hex, settings=options.settings.model_dump_json(), with_products=options.products
    )
    # For each stretch that has been handed out, oldest first: its number of files, and its results to come.
    waiting: deque[tuple[int, Future[list[bytes]]]] = deque()

    def collect_oldest() -> Batch:
        """Wait for the stretch that was handed out first, and return its number of files and its results."""
        count, future = waiting.popleft()
        while not wait([future], timeout=_RECOUNT_S).done:
            workers.count()  # A cluster says so if its last worker has gone.
        results = (pickle.loads(zlib.decompress(result)) for result in future.result())
        return Batch(files=count, results=results)

    for stretch in stretches:
        waiting.append((len(stretch.items), workers.submit(stretch, terms)))
        if len(waiting) > workers.count():
            yield collect_oldest()
    while waiting:
        yield collect_oldest()


def judge_stretch(stretch: Stretch, terms: Terms) -> list[bytes]:
    """Judge some consecutive files in a worker, and return each judged cycle or rejection, pickled.

    They are compressed too, since a storm's reports fill hundreds of megabytes.
    """
    with _JUDGES_TURN:
        judge = _judge_of_this_worker(terms)
        try:
            return [zlib.compress(pickle.dumps(result), level=1) for result in judge.run(stretch)]
        finally:
            # The next stretch need not follow this one. And a netCDF file that is left open is locked against writing.
            judge.start_afresh()


@lru_cache(maxsize=1)
def _judge_of_this_worker(terms: Terms) -> Judge:
    """Return this process's one judge, which keeps its tables from one stretch of a replay to the next."""
    reuse_scratch_memory()
    return Judge(Settings.model_validate_json(terms.settings), with_products=terms.with_products)


@dataclass(frozen=True)
class _LocalWorkers:
    """The processes of `--jobs`."""

    pool: ProcessPoolExecutor
    jobs: int

    def count(self) -> int:
        """Return how many worker processes there are."""
        return self.jobs

    def submit(self, stretch: Stretch, terms: Terms) -> Future[list[bytes]]:
        """Have a worker process judge a stretch, and return its result to come."""
        return self.pool.submit(judge_stretch, stretch, terms)


@contextmanager
def local_workers(jobs: int) -> Iterator[Workers]:
    """Run this many processes on this machine during the `with` block."""
    pool = ProcessPoolExecutor(jobs, get_context("spawn"), initializer=_end_with_the_replay)
    try:
        yield _LocalWorkers(pool, jobs)
    except BrokenProcessPool as error:
        raise BadInputError(
            _("one of the replay's processes was killed, perhaps for want of memory"),
            _("Run it again with fewer --jobs, and it will resume"),
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


def _end_with_the_replay() -> None:
    """Have this worker end when the replay's main process does.

    Otherwise, if the main process were killed, its workers would wait for more work for ever.
    """

    def wait_and_end() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait_and_end, daemon=True).start()
