"""The folder that `--data` names: an embedded world that lasts, and that a server and commands share."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Literal

from senjo.embedded.alarms import Alarm, alarms_reported_by_server, sounding_alarms
from senjo.embedded.lock import FolderLock, Holder
from senjo.embedded.state_machine import StateMachine
from senjo.embedded.states import UnpacedOutbox
from senjo.embedded.uploads import TICK, Queued
from senjo.embedded.world import EmbeddedWorld, embedded_world
from senjo.errors import BadInputError
from senjo.flow.ingest import Ingested, Upload
from senjo.language import _
from senjo.record import Record
from senjo.settings import Settings
from senjo.store.ports import Clock, StateStore

_INSTALLATION_KEY = "installation"


class _Installation(Record):
    """What the folder's server last ran with."""

    format: Literal[1] = 1
    name: str = ""
    """Made up at the first start. It lets CAP messages tell two installations apart."""
    settings: str = ""
    """The user's own, as `Settings.to_line` writes them."""
    has_open_data: bool = False


@dataclass(frozen=True)
class Judged:
    """An upload that has been taken off the queue."""

    key: str
    ingested: Ingested | None
    """It is None if the upload left a dead letter instead."""


@dataclass(frozen=True)
class DataFolder:
    """An open data folder. Any process may read it and upload to it, but only the lock's holder judges."""

    path: Path
    world: EmbeddedWorld
    _tried_here: set[int] = field(default_factory=set)
    """The numbers of the uploads that this process has begun and lives to try again, as after a full disk."""

    @property
    def machine(self) -> StateMachine:
        """The state machine that runs the flow on this folder."""
        return StateMachine(self.world)

    @property
    def lock(self) -> FolderLock:
        """The lock that keeps a second server out."""
        return FolderLock(self.path)

    def server(self) -> Holder | None:
        """Return the server that is running on this folder, or None."""
        holder = self.lock.holder()
        return holder if holder and holder.is_server else None

    @contextmanager
    def held(self, *, is_server: bool = False) -> Iterator[None]:
        """Hold the folder within the `with` block. Raise FolderInUseError, which names the holder, if another does."""
        with self.lock.held(self.world.clock.now(), is_server=is_server):
            # The last holder may have died while it was sending. Its claims would hold up those messages for a minute.
            self.world.database.execute("UPDATE claims SET owner = NULL, until_s = NULL WHERE owner IS NOT NULL")
            yield

    def keep_settings(self, settings: Settings, *, has_open_data: bool = False) -> None:
        """Store the settings under which this folder is served. From now on every process judges by them.

        `has_open_data` says that the server fetches open data (`--open-data`).
        """
        before, version = self.world.states.load(_INSTALLATION_KEY, _Installation)
        # The folder gets a random name once, and keeps it. CAP messages use it to tell two installations apart.
        name = before.name or uuid.uuid4().hex
        installation = _Installation(name=name, settings=settings.to_line(), has_open_data=has_open_data)
        self.world.states.commit(_INSTALLATION_KEY, version, installation, [], expires=None)

    def alarms(self) -> list[Alarm]:
        """List the alarms that sound, with those that only a running server can see, such as a failing fetcher."""
        alarms = sounding_alarms(self.machine, self.path)
        if self.server():
            alarms += alarms_reported_by_server(self.world)
        return alarms

    def redraw(self) -> None:
        """Rewrite `state.json` and the page, if there are new outputs. Only the lock's holder calls it."""
        # Each file bears the time of its drawing (`as_of`), and a drawing with an earlier time can't replace it. After
        # the clock is set back, that time lies in the future and would freeze the page, so it is cleared.
        self.world.database.execute(
            "UPDATE objects SET as_of = NULL"
            " WHERE bucket = 'outputs' AND key IN ('state.json', 'latest.html') AND as_of > ?",
            self.world.clock.now().isoformat(),
        )
        self.machine.redraw()

    def judge_waiting_uploads(self, prefix: str = "") -> list[Judged]:
        """Judge in order each queued upload that is due and whose key starts with a prefix, and return the results.

        The caller must hold the folder's lock.
        """
        all_judged = []
        while judged := self.judge_next(prefix):
            all_judged.append(judged)
        return all_judged

    def judge_next(self, prefix: str = "") -> Judged | None:
        """Judge the first upload that is due and whose key starts with a prefix, or return None if there is none.

        It leaves the queue only when all its cycles are judged, so after a crash or a full disk it is judged again.
        """
        now = self.world.clock.now()
        for number, queued in self.world.uploads.waiting():
            if queued.key.startswith(prefix) and queued.is_due(now):
                ingested = self._judge(number, queued)
                self.world.uploads.remove(number)
                self._tried_here.discard(number)
                return Judged(queued.key, ingested)
        return None

    def _judge(self, number: int, queued: Queued) -> Ingested | None:
        """Run the flow for the upload that has this number in the queue. Return Ingest's result, or None if it failed.

        If senjo has died too often while judging this upload, leave a dead letter instead, and return None.
        """
        # `tries` is meant to count deaths, so each process adds only its first try. A retry that follows an error
        # which the process survived, such as a full disk, is not counted.
        if number not in self._tried_here:
            if queued.is_given_up:
                error = _("senjo died during each of {tries} tries, so it is left out", tries=queued.tries)
                self.machine.add_dead_letter(_("Judging {what}", what=queued.key or _("the weather")), error)
                return None
            self.world.uploads.note_try(number, queued)
            self._tried_here.add(number)
        if queued.key == TICK:  # The 10-minute schedule, which judges the weather. It has no file, and an empty key.
            return self.machine.execute(upload=None)
        return self.machine.execute(Upload(key=queued.key, uploaded_at=queued.uploaded_at))


def is_data_folder(path: Path) -> bool:
    """Say whether senjo keeps its data in this folder."""
    return (path / "senjo.sqlite").is_file()


@contextmanager
def data_folder(path: Path, clock: Clock, *, create: bool = False, is_durable: bool = True) -> Iterator[DataFolder]:
    """Open a data folder with the settings that its server last ran with, or the defaults if none has run.

    Without `create`, refuse a path that is no data folder, since it is more likely mistyped than new. Without
    `is_durable`, writes do not wait for the disk.
    """
    if not (create or is_data_folder(path)):
        raise BadInputError(
            _("{path} is not a data folder of senjo's", path=path), _("Give the one that `senjo serve --data` has")
        )
    with embedded_world(path, Settings(), clock, is_durable=is_durable) as world:
        # The usual outbox spaces out a topic's messages for the sake of AWS's SNS. Here that would only delay them.
        outbox = UnpacedOutbox(world.database)
        yield DataFolder(path, replace(world, outbox=outbox, read_settings=lambda: _stored_settings(world.states)))


def _stored_settings(states: StateStore) -> Settings:
    """Return the settings that the folder's server last ran with."""
    installation, _ = states.load(_INSTALLATION_KEY, _Installation)
    return _settings_of(installation)


@lru_cache(maxsize=1)
def _settings_of(installation: _Installation) -> Settings:
    """Turn what a folder's server stored into `Settings`, with the folder's random name as their `deployment`.

    The result is cached, because the stored record is read again whenever the settings are needed.
    """
    settings = Settings.from_line(installation.settings).model_copy(update={"deployment": installation.name})
    return settings.with_open_data() if installation.has_open_data else settings
