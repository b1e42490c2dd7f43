"""Notes how far a replay has come, in a hidden folder among its results, so that a stopped one can resume.

What was written after the last note is written again. The same recipe gives the same bytes, so that does no harm.
"""

import hashlib
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout
from pydantic import ValidationError

from senjo.embedded.states import StateRow
from senjo.errors import BadInputError
from senjo.language import Translatable, _
from senjo.record import Record
from senjo.replay.recipe import RECIPE, Recipe
from senjo.replay.writer import Memory
from senjo.reports.cycle_report import report_key
from senjo.whole_file import write_whole

HIDDEN_FOLDER = ".senjo-replay"
CHECKPOINT = f"{HIDDEN_FOLDER}/checkpoint.json"

LEAST_INTERVAL_S = 1.0
# A checkpoint grows with the replay. To wait 50 times as long as the last one took keeps their cost to 2 %.
WAIT_PER_SECOND_SPENT = 50


class Checkpoint(Record):
    """All that a replay needs in order to go on after a number of arrivals."""

    format: Literal[1] = 1
    program: str
    inputs: str
    options: str
    """These three are digests of the parts of its recipe."""
    done: int
    """How many arrivals have been judged, and their results written."""
    memory: Memory
    states: list[StateRow]
    """The regions' states, which hold their numbers and quiet periods."""


class CannotResumeError(Exception):
    """A folder holds a stopped replay, but to go on with it would give wrong results."""

    def __init__(self, reason: Translatable) -> None:
        super().__init__(reason)
        self.reason = reason


def is_unfinished(folder: Path) -> bool:
    """Say whether a folder holds a replay that was stopped, or is still running."""
    return (folder / CHECKPOINT).exists()


@contextmanager
def lock_folder(out: Path) -> Iterator[Path]:
    """Lock the results' folder against other replays during the `with` block, and yield an empty scratch folder.

    The lock, the scratch folder and the checkpoint are in a hidden folder inside `out`. That is removed at the end,
    unless it still has a checkpoint to resume from. The system frees the lock even if the process is killed.
    """
    hidden = out / HIDDEN_FOLDER
    scratch = hidden / "scratch"
    hidden.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(hidden / "lock").acquire(timeout=0)
    except Timeout:
        raise BadInputError(
            _("another replay is writing to {folder}", folder=out), _("Stop that one first, or give another folder")
        ) from None
    try:
        with lock:
            shutil.rmtree(scratch, ignore_errors=True)  # A killed replay leaves its scratch folder behind.
            scratch.mkdir()
            try:
                yield scratch
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
    finally:
        if not is_unfinished(out):
            shutil.rmtree(hidden, ignore_errors=True)


class Checkpoints:
    """Saves and finds the checkpoint of one recipe in one folder."""

    def __init__(self, out: Path, recipe: Recipe) -> None:
        self._out = out
        self._recipe = recipe
        self._options_digest = hashlib.sha256(recipe.model_dump_json(include={"options"}).encode()).hexdigest()
        self._next_save_s = 0.0
        """When the next checkpoint is due, by `time.monotonic`. The first is due at once."""

    def load(self) -> Checkpoint | None:
        """Return the checkpoint of a stopped replay, if any. Raise CannotResumeError if it is not of this recipe."""
        if not is_unfinished(self._out):
            return None
        try:
            checkpoint = Checkpoint.model_validate_json((self._out / CHECKPOINT).read_bytes())
        except ValidationError:
            raise CannotResumeError(_("its checkpoint can't be read")) from None
        if checkpoint.program != self._recipe.program:
            raise CannotResumeError(_("senjo has changed"))
        if checkpoint.inputs != self._recipe.inputs:
            raise CannotResumeError(_("the input files have changed"))
        if checkpoint.options != self._options_digest:
            raise CannotResumeError(_("it had other settings or options"))
        if not self._has_reports(checkpoint.memory):
            raise CannotResumeError(_("some of its results are gone"))
        return checkpoint

    def discard(self) -> None:
        """Remove the checkpoint or recipe that an earlier replay left in the folder.

        Call this before a new replay changes the folder's results, which those files would then describe wrongly.
        """
        (self._out / CHECKPOINT).unlink(missing_ok=True)
        (self._out / RECIPE).unlink(missing_ok=True)

    @property
    def is_due(self) -> bool:
        """Say whether it is time to save another checkpoint."""
        return time.monotonic() >= self._next_save_s

    def save(self, done: int, memory: Memory, states: list[StateRow]) -> None:
        """Write a checkpoint that says that `done` arrivals are judged, and set when the next checkpoint is due.

        The results of those arrivals must all be written by now.
        """
        start_s = time.monotonic()
        checkpoint = Checkpoint(
            program=self._recipe.program,
            inputs=self._recipe.inputs,
            options=self._options_digest,
            done=done,
            memory=memory,
            states=states,
        )
        write_whole(self._out / CHECKPOINT, checkpoint.model_dump_json().encode())
        end_s = time.monotonic()
        # The longer a save takes, the longer the wait, so that saving stays a small part of the replay's time.
        spent_s = end_s - start_s
        self._next_save_s = end_s + max(LEAST_INTERVAL_S, WAIT_PER_SECOND_SPENT * spent_s)

    def finish(self) -> None:
        """Mark the replay as finished: leave its recipe in place of the checkpoint."""
        self._recipe.write(self._out)
        (self._out / CHECKPOINT).unlink()

    def _has_reports(self, memory: Memory) -> bool:
        """Say whether every cycle that was written still has its report. A power cut may leave empty ones."""
        # `had_unknown_risk` has an entry for every cycle that was written, whether true or false.
        for scope_folder, base_times in memory.had_unknown_risk.items():
            for base_time in base_times:
                report = self._out / scope_folder / report_key(base_time)
                if not report.is_file() or report.stat().st_size == 0:
                    return False
        return True
