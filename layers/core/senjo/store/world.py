"""All that a step can reach. `senjo.aws` makes one world, and `senjo.embedded` the other."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.store.ledger import Ledger
from senjo.store.ports import Clock, Outbox, Secrets, StateStore, Topics
from senjo.store.scope import LIVE, Scope
from senjo.store.upload_history import UploadHistory


@dataclass(frozen=True, kw_only=True)
class World:
    """The ports, and the settings under which the steps use them."""

    inputs: Bucket
    """The uploads."""
    upload_history: UploadHistory
    work: Bucket
    """What the steps keep for each other."""
    outputs: Bucket
    """What is published."""
    states: StateStore
    outbox: Outbox
    topics: Topics
    secrets: Secrets
    clock: Clock
    read_settings: Callable[[], Settings]
    """Reads the settings. Only a step that needs them calls it, so that wrong ones hold back no stored bulletin."""

    @property
    def settings(self) -> Settings:
        """Read the settings. Raise BadInputError if they are not valid."""
        return self.read_settings()

    def ledger(self, scope: Scope = LIVE) -> Ledger:
        """Return the ledger through which one scope's states are read and changed, with its time set to now."""
        return Ledger(self.states, scope, self.settings, self.clock.now())


class SystemClock:
    """The machine's own clock."""

    def now(self) -> datetime:
        """Return the present moment, in UTC."""
        return datetime.now(UTC)

    def sleep(self, duration: timedelta) -> None:
        """Wait for this long."""
        time.sleep(duration.total_seconds())
