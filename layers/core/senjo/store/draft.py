"""Decides for any number of regions with one read of the states and one write.

An issuer loads and commits one region at a time. On AWS each of those is a call, and the first bulletin would wait for
them all. So the issuer is first run on a draft, which holds its commits back and then stores them together.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

from senjo.bulletins.message import Message
from senjo.record import Record
from senjo.store.ledger import Ledger, Result
from senjo.store.ports import Change, State, StateStore, StoredState

# A draft is lost if another writer changes any of its states. After this many, each region is committed alone.
_DRAFTS = 3

logger = logging.getLogger(__name__)


def decide_together(ledger: Ledger, decide: Callable[[Ledger], Result], read_ahead: str | None = None) -> Result:
    """Run `decide` on a draft of the ledger, store all its changes, and return its result.

    `decide` may be run again, so it must do nothing but use the ledger. If anything fails, it is run on the ledger
    itself, where one region's failure holds up no other.

    With `read_ahead`, the states of every telegram type that starts with it are read at the outset, in one call.
    """
    try:
        for _ in range(_DRAFTS):
            draft = _Draft(ledger.states)
            on_draft = replace(ledger, states=draft)
            if read_ahead:
                # The result is not needed here. The draft remembers what it has read.
                on_draft.stored(read_ahead)
            result = decide(on_draft)
            if ledger.states.commit_all(draft.changes):
                return result
    except Exception:
        logger.warning("The regions could not be decided together, and will be decided one by one.", exc_info=True)
    return decide(ledger)


def snapshot(ledger: Ledger, telegram: str) -> Ledger:
    """Return a view of a ledger for reading, in which each state is fetched only once.

    The states of every telegram type that starts with `telegram` are fetched now, in one call.
    """
    on_draft = replace(ledger, states=_Draft(ledger.states))
    # The result is not needed here. The draft remembers what it has read.
    on_draft.stored(telegram)
    return on_draft


class _Draft:
    """A `StateStore` that reads each state of the real one once, and keeps what is committed to itself."""

    def __init__(self, real: StateStore) -> None:
        self.changes: list[Change] = []
        """In the order of their commits. Each has the version that was read, so a stale one can't be stored."""
        self._real = real
        self._states: dict[str, StoredState] = {}
        self._prefixes_read: list[str] = []

    def load(self, key: str, model: type[State]) -> tuple[State, int]:
        """Return a state and its version. The other regions' states of its telegram type are read with it."""
        scope_and_type, _, _region = key.rpartition("#")
        self._read(scope_and_type)
        if key not in self._states:
            return model(), 0
        return self._states[key].read(model), self._states[key].version

    def load_all(self, prefix: str) -> dict[str, StoredState]:
        """Return the states whose keys start with a prefix, by key, with the draft's changes."""
        self._read(prefix)
        return {key: self._states[key] for key in sorted(self._states) if key.startswith(prefix)}

    def commit(self, key: str, version: int, state: Record, messages: list[Message], expires: datetime | None) -> bool:
        """Keep a change for later. No other writer shares a draft, so this always succeeds."""
        return self.commit_all([Change(key, version, state, messages, expires)])

    def commit_all(self, changes: Sequence[Change]) -> bool:
        """Keep several changes for later."""
        for change in changes:
            self.changes.append(change)
            self._states[change.key] = StoredState(change.state.model_dump_json(), change.version + 1)
        return True

    def _read(self, prefix: str) -> None:
        """Fetch the states whose keys start with a prefix, unless an earlier fetch has covered them."""
        if any(prefix.startswith(earlier) for earlier in self._prefixes_read):
            return
        # Where both have a state, the draft's own wins, since it may have been changed.
        self._states = self._real.load_all(prefix) | self._states
        self._prefixes_read.append(prefix)
