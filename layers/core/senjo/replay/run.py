"""A whole replay: stretches are judged side by side, and the issuance rules then take them in order."""

import pickle
import sqlite3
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
from typing import NamedTuple

from senjo.embedded.world import embedded_world
from senjo.grid.memory import reuse_scratch_memory
from senjo.products import TableName
from senjo.replay.archive_index import BEFORE_ALL, ArchiveIndex, Item, Location
from senjo.replay.judging import HISTORY, Judge, JudgedCycle, Refusal, Stretch
from senjo.replay.options import Options
from senjo.replay.sites.feed import SiteFeed, has_sites
from senjo.replay.sites.sheets import require_room
from senjo.replay.writer import Summary, Writer
from senjo.settings import Settings
from senjo.store.world import SystemClock

# Each stretch first reads the hours before it again, so a longer one wastes less. It takes more memory.
STRETCH_FILES = 400


class _Batch(NamedTuple):
    """What came of some consecutive files."""

    files: int
    """How many they were."""
    results: Iterable[JudgedCycle | Refusal]


def replay(
    files: Iterable[tuple[Path, str]],
    out: Path,
    options: Options,
    progress: Callable[[int, int], None] = lambda *_: None,
    site_progress: Callable[[int, int], None] = lambda *_: None,
) -> Summary:
    """Judge an archive's files as if they were arriving, write the reports and bulletins to `out`, and sum them up.

    `files` has each file's path with its key, the name that it would have in the input bucket. `progress` is called
    with how many files are done, and how many there are. Any sites are judged after the rainband, and `site_progress`
    is then called in the same way with days.
    """
    reuse_scratch_memory()
    with (
        tempfile.TemporaryDirectory() as scratch,
        # This lists the files that are added to it, in their order of arrival.
        closing(ArchiveIndex(options.wants, options.arrivals, options.max_age, Path(scratch), options.rain)) as index,
        # A throwaway world on this machine, in which the writer keeps the regions' states and the outbox.
        embedded_world(Path(scratch, "world"), options.settings, SystemClock(), is_durable=False) as world,
        # With no name, SQLite keeps this in a temporary file once it outgrows a little memory.
        closing(sqlite3.connect("")) as site_lists,
    ):
        for path, key in files:
            index.add(Location(key, str(path)))
        index.finish()
        site_feed = None
        if has_sites(index):
            require_room(out)
            site_feed = SiteFeed(index, options, site_lists)
        start = _first_arrival(index, site_feed)
        writer = Writer(out, options, start, world)
        # These files were refused while they were being listed, so they have no time of arrival. `BEFORE_ALL` stands
        # for that, and the writer dates them at `start`.
        errors = index.errors | site_feed.errors if site_feed else index.errors
        for key, error in errors.items():
            writer.take(Refusal(key, BEFORE_ALL, error.cause, error.remedy))
        if options.jobs == 1:  # `jobs` is the number of processes.
            batches = _judge_here(index, options)
        else:
            batches = _judge_in_workers(index, options)
        total = len(index)
        done = 0
        for batch in batches:
            for result in batch.results:
                writer.take(result)
            done += batch.files
            progress(done, total)
        writer.write_last_report()
        file_count = index.count_files()
        sites = None
        if site_feed:
            # This imports every job's judge, which a replay without sites, and each worker, can do without.
            from senjo.replay.sites.run import backtest_sites

            file_count += site_feed.own_files
            sites = backtest_sites(site_feed, out, options, Path(scratch), writer.take, site_progress)
    return writer.finish(file_count + len(index.errors), sites)


def _first_arrival(index: ArchiveIndex, site_feed: SiteFeed | None) -> datetime:
    """Return when the first grid or reading arrives, or the present moment if the archive holds none."""
    moments = [index.first_grid_at]
    if site_feed and site_feed.moments:
        moments.append(site_feed.moments.start)
    return min(filter(None, moments), default=datetime.now(UTC))


def _judge_here(index: ArchiveIndex, options: Options) -> Iterator[_Batch]:
    """Judge the files one by one in this process."""
    judge = Judge(options.settings, with_products=options.products)
    # This judge sees every file in turn, so it needs no earlier ones handed to it.
    return (_Batch(files=1, results=judge.run(Stretch(earlier=[], items=[item]))) for item in index)


def _judge_in_workers(index: ArchiveIndex, options: Options) -> Iterator[_Batch]:
    """Judge the files in several processes, and yield the results in order of arrival.

    The files are cut into stretches, each a series of consecutive arrivals. Only one stretch more than there are
    processes is handed out at a time, so memory does not grow with the archive.
    """
    settings = options.settings.model_dump_json()
    # For each stretch that has been handed out, oldest first: its number of files, and its results to come.
    waiting: deque[tuple[int, Future[list[bytes]]]] = deque()

    def collect_oldest() -> _Batch:
        """Wait for the stretch that was handed out first, and return its number of files and its results."""
        count, future = waiting.popleft()
        results = (pickle.loads(zlib.decompress(result)) for result in future.result())
        return _Batch(files=count, results=results)

    with ProcessPoolExecutor(options.jobs, get_context("spawn"), initializer=reuse_scratch_memory) as pool:
        files_per_process = len(index) // options.jobs + 1
        for stretch in _stretches(iter(index), min(STRETCH_FILES, files_per_process)):
            future = pool.submit(_judge, stretch, settings, options.products)
            waiting.append((len(stretch.items), future))
            if len(waiting) > options.jobs:
                yield collect_oldest()
        while waiting:
            yield collect_oldest()


def _judge(stretch: Stretch, settings: str, with_products: bool) -> list[bytes]:
    """Judge some consecutive files in a worker process, and return each judged cycle or rejection, pickled.

    They are compressed too, since a storm's reports fill hundreds of megabytes. `settings` is JSON, and `with_products`
    asks for shapefiles, GeoJSON and maps.
    """
    judge = _judge_of_this_worker(settings, with_products)
    # This stretch need not follow the last one that this process judged, so forget that one's grids.
    judge.start_afresh()
    return [zlib.compress(pickle.dumps(result), level=1) for result in judge.run(stretch)]


@cache
def _judge_of_this_worker(settings: str, with_products: bool) -> Judge:
    """Return this process's one judge, which keeps its tables from one stretch to the next. `settings` is JSON."""
    return Judge(Settings.model_validate_json(settings), with_products=with_products)


def _stretches(items: Iterator[Item], size: int) -> Iterator[Stretch]:
    """Cut the arrivals into stretches of `size` files, each with the earlier tables and grids that it may read."""
    earlier: list[Item] = []
    # `islice` takes the next `size` arrivals, and none once they are used up.
    while part := list(islice(items, size)):
        # Keep every table, and the grids that a cycle can still look back to. An item's `earliest` is the base time of
        # the oldest cycle that it, or any later arrival, can cause to be judged.
        since = part[0].earliest - HISTORY
        earlier = [item for item in earlier if isinstance(item.name, TableName) or item.name.base_time >= since]
        yield Stretch(earlier, part)
        earlier = earlier + part
