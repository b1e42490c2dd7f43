"""The world in one folder: `senjo.sqlite`, and `inputs`, `work` and `outputs` in place of the three buckets."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from senjo.embedded.database import Database
from senjo.embedded.folder import FolderObjects
from senjo.embedded.redraws import Redraws
from senjo.embedded.secrets import FolderSecrets
from senjo.embedded.states import SqliteOutbox, SqliteStates
from senjo.embedded.topics import SqliteTopics
from senjo.embedded.upload_history import FolderUploadHistory, InputFolder
from senjo.embedded.uploads import UploadQueue
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.store.ports import Clock
from senjo.store.world import World


@dataclass(frozen=True, kw_only=True)
class EmbeddedWorld(World):
    """A world, with what the state machine's twin needs in place of AWS's queues."""

    database: Database
    """It holds the dead letters too."""
    uploads: UploadQueue
    redraws: Redraws
    replaced: Bucket
    """The uploads that others of the same key have replaced. S3 keeps those as versions."""


@contextmanager
def embedded_world(
    folder: Path, settings: Settings, clock: Clock, *, is_durable: bool = True
) -> Iterator[EmbeddedWorld]:
    """Open the world that is kept in a folder, making it first if need be, and close it afterwards.

    Without `is_durable`, writes do not wait for the disk. That is quicker, and will do for a world that is thrown away.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with closing(Database(folder / "senjo.sqlite", is_durable=is_durable)) as database:
        uploads = UploadQueue(database, clock)
        redraws = Redraws(database)
        replaced = FolderObjects(folder / "replaced", database, clock)
        inputs = InputFolder(folder / "inputs", database, clock, on_write=uploads.add, replaced=replaced)
        yield EmbeddedWorld(
            inputs=Bucket(inputs, is_remote=False),
            upload_history=FolderUploadHistory(inputs),
            replaced=Bucket(replaced, is_remote=False),
            work=Bucket(FolderObjects(folder / "work", database, clock), is_remote=False),
            outputs=Bucket(FolderObjects(folder / "outputs", database, clock, on_write=redraws.add), is_remote=False),
            states=SqliteStates(database),
            outbox=SqliteOutbox(database),
            topics=SqliteTopics(database, clock),
            secrets=FolderSecrets(folder / "secrets"),
            clock=clock,
            read_settings=lambda: settings,
            database=database,
            uploads=uploads,
            redraws=redraws,
        )
