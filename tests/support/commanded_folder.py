"""A data folder for the tests of the commands that take `--data`."""

from contextlib import contextmanager

from senjo.delivery.channel import parse_channel
from senjo.delivery.filter import Filter
from senjo.delivery.recipients import Recipients
from senjo.embedded.data_folder import data_folder
from senjo.flow.ingest import Upload
from senjo.settings import Settings
from support.flow import Flow

ADDRESS = "http://127.0.0.1:8765/"


class CommandedFolder(Flow):
    """A `Flow` whose folder the commands can open too."""

    def __init__(self, folder):
        self.folder = folder
        self.path = folder.path
        self.world = folder.world
        self.clock = folder.world.clock
        self.machine = folder.machine
        self.inputs = self.world.inputs
        self.work = self.world.work
        self.outputs = self.world.outputs
        self.out = self.path / "outputs"

    @classmethod
    @contextmanager
    def made_at(cls, path, clock, settings=None):
        with data_folder(path, clock, create=True) as folder:
            folder.keep_settings(Settings.from_values(settings or {}))
            yield cls(folder)

    @contextmanager
    def as_its_server(self):
        """Hold the folder as a server does. The test does whatever work that server would."""
        with self.folder.held(is_server=True):
            self.folder.lock.announce(ADDRESS)
            yield

    def waiting(self):
        """List the uploads that wait to be judged."""
        return [queued for _, queued in self.world.uploads.waiting()]

    def _arrive(self, name, data, moment):
        """Put a file in the input bucket and take it off the queue, since `Flow` judges it at once."""
        self.clock.advance_to(moment)
        self.inputs.put(name, data)
        *_, (number, _) = self.world.uploads.waiting()
        self.world.uploads.remove(number)
        return Upload(key=name, uploaded_at=self.now)


def subscribe(folder, receiver, topic="bulletins", **choices):
    """Subscribe a webhook or a mail server to a topic, and return it as a recipient."""
    return Recipients(folder.world).subscribe(parse_channel(receiver.url), topic, Filter.of(**choices))
