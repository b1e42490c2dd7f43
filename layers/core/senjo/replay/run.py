"""A whole replay: stretches are judged side by side, and the issuance rules then take them in order."""

import pickle
import tempfile
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from functools import cache
from itertools import islice
from multiprocessing import get_context
from pathlib import Path

from senjo.embedded.world import embedded_world
from senjo.grid.memory import reuse_scratch_memory
from senjo.products import TableName
from senjo.replay.archive_index import BEFORE_ALL, ArchiveIndex, Item, Location
from senjo.replay.judging import HISTORY, Judge, JudgedCycle, Refusal, Stretch
from senjo.replay.options import Options
from senjo.replay.writer import Summary, Writer
from senjo.settings import Settings
from senjo.store.world import SystemClock

# Each stretch first reads the hours before it again, so a longer one wastes less. It takes more memory.
STRETCH_FILES = 400

_Batch = tuple[int, Iterable[JudgedCycle | Refusal]]
"""A number of files, and what came of them."""


def replay(
    files: Iterable[tuple[Path, str]],
    out: Path,
    options: Options,
    progress: Callable[[int, int], None] = lambda *_: None,
) -> Summary:
    """Replay files, each given with its key, into a folder. `progress` gets how many are done, and of how many."""
    reuse_scratch_memory()
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(ArchiveIndex(options.wants, options.arrivals, options.max_age, Path(scratch))) as index,
        embedded_world(Path(scratch, "world"), options.settings, SystemClock(), is_durable=False) as world,
    ):
        for path, key in files:
            index.add(Location(key, str(path)))
        writer = Writer(out, options, index.first_grid_at or datetime.now(UTC), world)
        for key, error in index.errors.items():
            writer.take(Refusal(key, BEFORE_ALL, error.cause, error.remedy))
        batches = _judge_here(index, options) if options.jobs == 1 else _judge_in_workers(index, options)
        total = len(index)
        done = 0
        for count, results in batches:
            for result in results:
                writer.take(result)
            done += count
            progress(done, total)
    return writer.finish(total + len(index.errors))


def _judge_here(index: ArchiveIndex, options: Options) -> Iterator[_Batch]:
    """Judge the files one by one in this process."""
    judge = Judge(options.settings, with_products=options.products)
    return ((1, judge.run(Stretch([], [item]))) for item in index)


def _judge_in_workers(index: ArchiveIndex, options: Options) -> Iterator[_Batch]:
    """Judge stretches in several processes, and yield their results in order.

    Only one stretch more than there are processes is handed out at a time, so memory does not grow with the archive.
    """
    settings = options.settings.model_dump_json()
    waiting: deque[tuple[int, Future[list[bytes]]]] = deque()

    def oldest() -> _Batch:
        """Wait for the stretch that was handed out first, and return its number of files and its results."""
        count, future = waiting.popleft()
        return count, (pickle.loads(zlib.decompress(result)) for result in future.result())

    with ProcessPoolExecutor(options.jobs, get_context("spawn"), initializer=reuse_scratch_memory) as pool:
        files_per_process = len(index) // options.jobs + 1
        for stretch in _stretches(iter(index), min(STRETCH_FILES, files_per_process)):
            waiting.append((len(stretch.items), pool.submit(_judge, stretch, settings, options.products)))
            if len(waiting) > options.jobs:
                yield oldest()
        while waiting:
            yield oldest()


def _judge(stretch: Stretch, settings: str, with_products: bool) -> list[bytes]:
    """Judge a stretch in a worker. Its results are compressed, since a storm's reports fill hundreds of megabytes."""
    judge = _judge_of_this_worker(settings, with_products)
    judge.start_afresh()
    return [zlib.compress(pickle.dumps(result), 1) for result in judge.run(stretch)]


@cache
def _judge_of_this_worker(settings: str, with_products: bool) -> Judge:
    """Return this process's one judge, which keeps its tables from one stretch to the next. `settings` is JSON."""
    return Judge(Settings.model_validate_json(settings), with_products=with_products)


def _stretches(items: Iterator[Item], size: int) -> Iterator[Stretch]:
    """Cut the arrivals into stretches of `size`, each with the earlier tables and grids that it can draw on."""
    earlier: list[Item] = []
    while part := list(islice(items, size)):
        since = part[0].earliest - HISTORY
        earlier = [item for item in earlier if isinstance(item.name, TableName) or item.name.base_time >= since]
        yield Stretch(earlier, part)
        earlier = earlier + part
