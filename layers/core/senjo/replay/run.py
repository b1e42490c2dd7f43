"""A whole replay: stretches are judged side by side, and the issuance rules then take them in order."""

import sqlite3
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, closing, nullcontext
from datetime import UTC, datetime
from pathlib import Path

from senjo.embedded.states import SqliteStates
from senjo.embedded.world import embedded_world
from senjo.grid.memory import reuse_scratch_memory
from senjo.language import Translatable, _
from senjo.replay.archive_index import BEFORE_ALL, ArchiveIndex
from senjo.replay.checkpoint import CannotResumeError, Checkpoint, Checkpoints, lock_folder
from senjo.replay.cluster import cluster_workers
from senjo.replay.judging import Judge, Refusal, Stretch
from senjo.replay.options import Options
from senjo.replay.recipe import FilesDigest, Recipe
from senjo.replay.run_folder import RunFolder
from senjo.replay.sites.feed import SiteFeed, has_sites
from senjo.replay.sites.sheets import refuse_to_overwrite
from senjo.replay.stretches import stretches
from senjo.replay.unpacking import Location
from senjo.replay.workers import Batch, Workers, judge_in_workers, local_workers
from senjo.replay.writer import Summary, Writer
from senjo.store.world import SystemClock

# Each stretch first reads the hours before it again, so a longer one wastes less. It takes more memory.
STRETCH_FILES = 400


def replay(
    files: Iterable[tuple[Path, str]],
    out: Path,
    options: Options,
    progress: Callable[[int, int], None] = lambda *_: None,
    site_progress: Callable[[int, int], None] = lambda *_: None,
    *,
    tell: Callable[[Translatable], None] = lambda _note: None,
) -> Summary:
    """Judge an archive's files as if they were arriving, write the reports and bulletins to `out`, and sum them up.

    `files` has each file's path with its key, the name that it would have in the input bucket. `progress` is called
    with how many files are done, and how many there are. Any sites are judged after the rainband, and `site_progress`
    is then called in the same way with days.

    If `out` holds the same replay, stopped, it resumes. Otherwise any earlier results in it are removed first.
    `tell` gets notes for the user.
    """
    reuse_scratch_memory()
    with (
        _workers_for(options, tell) as workers,
        lock_folder(out) as shared_scratch,
        tempfile.TemporaryDirectory() as scratch,
        # This lists the files that are added to it, in their order of arrival. It unpacks compressed archives into its
        # folder, and a cluster's workers can't read this machine's temporary one.
        closing(_empty_index(options, shared_scratch if options.scheduler else Path(scratch))) as index,
        # A throwaway world on this machine, in which the writer keeps the regions' states and the outbox.
        embedded_world(Path(scratch, "world"), options.settings, SystemClock(), is_durable=False) as world,
        # With no name, SQLite keeps this in a temporary file once it outgrows a little memory.
        closing(sqlite3.connect("")) as site_lists,
    ):
        checkpoints = Checkpoints(out, Recipe.of(options, _list_files(files, index)))
        site_feed = None
        if has_sites(index):
            refuse_to_overwrite(out)
            site_feed = SiteFeed(index, options, site_lists)
        writer = Writer(out, options, _first_arrival(index, site_feed), world)
        states = SqliteStates(world.database)
        total = len(index)
        done = 0

        def save_checkpoint() -> None:
            """Write the report that is held back, and note how far the replay has come."""
            writer.write_last_report()
            checkpoints.save(done, writer.memory, states.rows())

        if checkpoint := _checkpoint_to_resume(checkpoints, total, tell):
            done = checkpoint.done
            writer.memory = checkpoint.memory
            states.restore(checkpoint.states)
        else:
            checkpoints.discard()
            RunFolder(out).begin()
            save_checkpoint()

        for refusal in _refused_while_listing(index, site_feed):
            writer.take(refusal)
        for batch in _judge(index, done, workers, options):
            for result in batch.results:
                writer.take(result)
            done += batch.files
            if checkpoints.is_due:
                save_checkpoint()
            progress(done, total)
        save_checkpoint()

        file_count = index.count_files()
        sites = None
        if site_feed:
            # This imports every job's judge, which a replay without sites, and each worker, can do without.
            from senjo.replay.sites.run import backtest_sites

            file_count += site_feed.own_files
            sites = backtest_sites(site_feed, out, options, Path(scratch), writer.take, site_progress)
        summary = writer.finish(file_count + len(index.errors), sites)
        checkpoints.finish()
    return summary


def _workers_for(options: Options, tell: Callable[[Translatable], None]) -> AbstractContextManager[Workers | None]:
    """Return the workers that the options ask for, to be used in a `with` block. One process needs none."""
    if options.scheduler:
        return cluster_workers(options.scheduler, tell)
    if options.jobs == 1:
        return nullcontext()
    return local_workers(options.jobs)


def _empty_index(options: Options, folder: Path) -> ArchiveIndex:
    """Start a list of the files that these options call for, in a scratch folder."""
    return ArchiveIndex(options.wants, options.arrivals, options.max_age, folder.absolute(), options.rain)


def _list_files(files: Iterable[tuple[Path, str]], index: ArchiveIndex) -> FilesDigest:
    """Add the files to the index, and return their digest."""
    digest = FilesDigest()
    for path, key in files:
        digest.add(path, key)
        index.add(Location(key, str(path)))
    index.finish()
    return digest


def _checkpoint_to_resume(
    checkpoints: Checkpoints, total: int, tell: Callable[[Translatable], None]
) -> Checkpoint | None:
    """Return the checkpoint to go on from, or None to start afresh. Say what becomes of a stopped replay."""
    try:
        checkpoint = checkpoints.load()
    except CannotResumeError as error:
        tell(_("The stopped replay in this folder can't resume: {reason}. Starting afresh.", reason=error.reason))
        return None
    if checkpoint:
        tell(_("Resuming a stopped replay: {done:,} of {total:,} grids are done.", done=checkpoint.done, total=total))
    return checkpoint


def _first_arrival(index: ArchiveIndex, site_feed: SiteFeed | None) -> datetime:
    """Return when the first grid or reading arrives, or the present moment if the archive holds none."""
    moments = []
    if first_grid_at := index.first_grid_at:
        moments.append(first_grid_at)
    if site_feed and site_feed.moments:
        moments.append(site_feed.moments.start)
    return min(moments, default=datetime.now(UTC))


def _refused_while_listing(index: ArchiveIndex, site_feed: SiteFeed | None) -> Iterator[Refusal]:
    """Yield a refusal for each file that was found to be bad before any judging began.

    Such a file has no time of arrival. `BEFORE_ALL` stands for that, and the writer dates it at the first arrival.
    """
    errors = index.errors
    if site_feed:
        errors = errors | site_feed.errors
    for key, error in errors.items():
        yield Refusal(key, BEFORE_ALL, error.cause, error.remedy)


def _judge(index: ArchiveIndex, done: int, workers: Workers | None, options: Options) -> Iterator[Batch]:
    """Judge the arrivals after the first `done`, and yield their results in order."""
    if workers is None:
        return _judge_here(stretches(index, STRETCH_FILES, done), options)
    # A small archive is cut into shorter stretches, to share it among the workers. The 1 makes up for rounding down.
    files_per_worker = (len(index) - done) // workers.count() + 1
    stretch_files = min(STRETCH_FILES, files_per_worker)
    return judge_in_workers(stretches(index, stretch_files, done), workers, options)


def _judge_here(parts: Iterable[Stretch], options: Options) -> Iterator[Batch]:
    """Judge the files of these stretches one by one in this process."""
    judge = Judge(options.settings, with_products=options.products)
    is_first = True
    for stretch in parts:
        for item in stretch.items:
            # One judge sees every file in turn, so only the first file needs the earlier ones with it. Those are the
            # files that were judged before the replay was resumed.
            earlier = stretch.earlier if is_first else []
            is_first = False
            yield Batch(files=1, results=judge.run(Stretch(earlier, [item])))
    judge.start_afresh()
