"""A server whose workers take their turns in one thread, by a clock that the test moves."""

from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from senjo.delivery.channel import parse_channel
from senjo.delivery.filter import Filter
from senjo.delivery.recipients import Recipients
from senjo.embedded.data_folder import DataFolder, data_folder
from senjo.embedded.dispatcher import Dispatcher
from senjo_cli.serve.server import Server
from support.flow import ManualClock
from support.terminal import save

SECOND = timedelta(seconds=1)


@dataclass
class Served:
    feed: Path
    folder: DataFolder
    server: Server
    dispatcher: Dispatcher
    clock: ManualClock

    @property
    def world(self):
        return self.folder.world

    def worker(self, name):
        return next(each for each in self.server.workers if each.name == name)

    def work(self):
        """Let each worker do all that is due at this moment."""
        for worker in self.server.workers:
            while worker.take_turn():
                pass
        if not any(worker.failure for worker in self.server.workers):
            self.dispatcher.drain(10 * SECOND)

    def wait(self, duration, step=30 * SECOND):
        """Let time pass, with the workers awake."""
        end = self.clock.now() + duration
        while self.clock.now() < end:
            self.clock.advance_to(min(self.clock.now() + step, end))
            self.work()

    def drop(self, *files):
        """Put files in the feed's folder, and wait until even a table has settled."""
        save(self.feed, *files)
        self.work()
        self.wait(6 * SECOND)

    def subscribe(self, url, topic="bulletins"):
        Recipients(self.world).subscribe(parse_channel(url), topic, Filter())

    def alarms(self):
        return [alarm.name for alarm in self.server.health.alarms()]

    def published(self, kind=""):
        """Return the messages whose kind starts like this, in the order in which they were published."""
        bodies = self.world.topics.published()
        return [each.message for each in bodies if each.body in ("json", "all") and each.message.kind.startswith(kind)]

    def uploads(self):
        """Return when each file was last stored as an upload, by its name."""
        return {each.key.rpartition("/")[2]: each.written_at for each in self.world.inputs.objects.list("")}


@contextmanager
def served(root, moment, *, data="data", is_durable=False, **parts):
    """Start a server on `root`/feed and `root`/`data`. `parts` may give it a fetcher or a heartbeat."""
    clock = ManualClock(moment)
    feed = root / "feed"
    feed.mkdir(parents=True, exist_ok=True)
    with (
        data_folder(root / data, clock, create=True, is_durable=is_durable) as folder,
        folder.held(is_server=True),
        Dispatcher(folder.world) as dispatcher,
    ):
        server = Server(feed, folder, dispatcher, **parts)
        server.start()
        yield Served(feed, folder, server, dispatcher, clock)
