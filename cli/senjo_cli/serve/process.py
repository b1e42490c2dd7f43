"""A server's life: it checks its options, takes its folder and its port, starts its threads, and stops when told to."""

import gc
import ipaddress
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

from senjo.delivery.recipients import Recipients
from senjo.embedded.data_folder import DataFolder, data_folder
from senjo.embedded.database import is_disk_full
from senjo.embedded.dispatcher import Dispatcher
from senjo.embedded.folder import FolderObjects
from senjo.errors import BadInputError
from senjo.grid.memory import reuse_scratch_memory
from senjo.language import _
from senjo.opendata.feed_folder import FeedFolder
from senjo.opendata.live import LiveFetcher
from senjo.opendata.mirror import Mirror
from senjo.opendata.station_history import stations_of_sites
from senjo.settings import Settings
from senjo.store.world import SystemClock
from senjo_cli.serve.console import LoggedTopics, logging_to_the_terminal
from senjo_cli.serve.heartbeat import Heartbeat
from senjo_cli.serve.reserve import DiskReserve
from senjo_cli.serve.server import Server
from senjo_cli.serve.web import Site, address_of, listen, names_to_answer, serving
from senjo_cli.serve.workers import running
from senjo_cli.terminal import say

# Only Windows has the last, which Ctrl-Break sends.
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]
_LOOK_AT_THREADS_EVERY_S = 0.2


@dataclass(frozen=True)
class ServeOptions:
    """What a server is to do."""

    feed: Path
    data: Path
    settings: Settings
    is_fetching: bool
    mirror: Mirror | None
    heartbeat: Heartbeat | None

    @classmethod
    def checked(
        cls, feed: Path, data: Path, settings: Settings, *, open_data: bool, mirror: str | None, heartbeat: str | None
    ) -> Self:
        """Make the options from what was typed, or raise BadInputError. Nothing is touched."""
        if data.resolve().is_relative_to(feed.resolve()):
            raise BadInputError(
                _("{data} is within {feed}, so senjo would read its own files", data=data, feed=feed),
                _("Put them side by side"),
            )
        if mirror and not open_data:
            raise BadInputError(_("--mirror does nothing without --open-data"), _("Give both, or neither"))
        return cls(
            feed,
            data,
            settings,
            is_fetching=open_data,
            mirror=Mirror.parse(mirror) if mirror else None,
            heartbeat=Heartbeat(heartbeat) if heartbeat else None,
        )


def run_until_stopped(options: ServeOptions, host: str, port: int) -> None:
    """Run a server until Ctrl-C or SIGTERM. Raise BadInputError if it can't start, or if one of its threads dies."""
    try:
        with suppress(KeyboardInterrupt), _stopped_by_signals(), _started(options, host, port) as threads:
            _wait_while_all_live(threads)
    except Exception as error:
        if not is_disk_full(error):
            raise
        # So that the next start has room to tell the operators.
        DiskReserve(options.data).spend()
        raise BadInputError(
            _("the disk of {data} is full", data=options.data), _("Make room, and start senjo again")
        ) from error
    say(_("Stopped. Nothing is judged until senjo is started again."))


@contextmanager
def _started(options: ServeOptions, host: str, port: int) -> Iterator[dict[str, threading.Thread]]:
    """Start a server, yield its threads by name for the `with` block, and stop it afterwards."""
    clock = SystemClock()
    with ExitStack() as stack:
        folder = stack.enter_context(data_folder(options.data, clock, create=True))
        # The folder's lock and the port are taken first, so that nothing is changed if either is in use.
        stack.enter_context(folder.held(is_server=True))
        listener = stack.enter_context(listen(host, port))
        options.feed.mkdir(parents=True, exist_ok=True)
        folder.keep_settings(options.settings, has_open_data=options.is_fetching)
        _introduce(options, folder, listener)
        _tune_for_long_running()

        stack.enter_context(logging_to_the_terminal())
        server = stack.enter_context(_server(options, folder))
        server.start()

        outputs = FolderObjects(options.data / "outputs", folder.world.database, clock)
        site = Site(outputs, server.health.alarms, names_to_answer(listener, host, options.settings.page_url))
        workers = stack.enter_context(running(server.workers))
        web = stack.enter_context(serving(site, listener))
        folder.lock.announce(address_of(listener))
        yield workers | {_("the web server"): web}


@contextmanager
def _server(options: ServeOptions, folder: DataFolder) -> Iterator[Server]:
    """Make a server, not yet started, with its dispatcher and any fetcher. Those close after the `with` block."""
    # Each message that the server publishes is also logged.
    world = replace(folder.world, topics=LoggedTopics(folder.world.topics))
    with ExitStack() as stack:
        fetcher = None
        if options.is_fetching:
            stations_in_use = partial(stations_of_sites, world.work)
            fetcher = LiveFetcher(FeedFolder(options.feed), world.clock, options.mirror, stations_in_use)
            stack.enter_context(closing(fetcher))
        dispatcher = stack.enter_context(Dispatcher(world))
        heartbeat = options.heartbeat.beat if options.heartbeat else None
        yield Server(options.feed, replace(folder, world=world), dispatcher, fetcher, heartbeat)


def _introduce(options: ServeOptions, folder: DataFolder, listener: socket.socket) -> None:
    """Say where the page is and what the server does, and warn of what its user may have overlooked."""
    say(_("The page is at {listener}", listener=address_of(listener)), "bold")
    say(
        _(
            "Judging the files that come into {feed}, and keeping the results in {data}.",
            feed=options.feed,
            data=options.data,
        )
    )
    if options.is_fetching:
        say(_("Fetching JMA's public data each minute. Its rain gives estimates, and it may stop without notice."))
    if options.heartbeat:
        say(_("Calling the heartbeat's monitor each minute, while all is well."))
    if not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
        say(_("Other machines can read the page and the outputs, with no password."), "yellow")
    topics = {topic for recipient in Recipients(folder.world).all() for topic in recipient.topics}
    subscribe = f"senjo subscribe URL --data {options.data}"
    if "bulletins" not in topics:
        say(
            _("Nobody is subscribed to bulletins, so they reach only the page. Run: {subscribe}", subscribe=subscribe),
            "yellow",
        )
    if "operators" not in topics:
        say(_("Nobody is subscribed to alarms. Run: {subscribe} --topic operators", subscribe=subscribe), "yellow")
    say(_("senjo is not JMA. Ctrl-C stops it."))


def _wait_while_all_live(threads: Mapping[str, threading.Thread]) -> None:
    """Wait for as long as every thread is alive, and raise BadInputError when one dies.

    The whole process then ends, so that a service manager can start it again.
    """
    while True:
        for name, thread in threads.items():
            if not thread.is_alive():
                raise BadInputError(
                    _("senjo has stopped, because the thread for {name} died", name=name), _("Start it again")
                )
        time.sleep(_LOOK_AT_THREADS_EVERY_S)


@contextmanager
def _stopped_by_signals() -> Iterator[None]:
    """Have each signal that asks a program to stop raise KeyboardInterrupt, as Ctrl-C does."""
    before = {number: signal.signal(number, signal.default_int_handler) for number in _STOP_SIGNALS}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _tune_for_long_running() -> None:
    """Tune Python's reuse of memory, its garbage collector and its switching of threads for a server."""
    reuse_scratch_memory()
    # By default Python looks for garbage after every 700 new objects. A storm's reports make very many, all in use.
    gc.set_threshold(50_000)
    # At each read or write, the judging thread lets another thread run. By default it could then wait 5 ms to resume.
    sys.setswitchinterval(0.001)
