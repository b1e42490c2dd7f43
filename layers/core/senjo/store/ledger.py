"""The one road for bulletins: a region's new state and its messages are stored together, or not at all."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Generic, NamedTuple, TypeVar

from senjo.bulletins.edition import Edition
from senjo.bulletins.message import Message
from senjo.errors import Failures, TransientError
from senjo.settings import Settings
from senjo.store.ports import State, StateStore, StoredState
from senjo.store.scope import Scope

# Each lost race means that another execution has won one, and a region has few changes to make.
_ATTEMPTS = 10
_DRILL_LIFETIME = timedelta(days=30)


class StateKey(NamedTuple):
    """Which state of a scope is meant."""

    telegram: str
    """The telegram type, such as `VPBS50`."""
    region: str


Result = TypeVar("Result")
Region = TypeVar("Region", str, StateKey)


@dataclass(frozen=True)
class Outcome(Generic[State, Result]):
    """What comes of deciding on one state: the next state, and the messages to send."""

    state: State
    """The new state, which is equal to the old one if nothing has changed."""
    messages: list[Message]
    """The messages to send because of the change."""
    decisions: Result
    """What the cycle report is to say of it. This is not stored with the state."""


@dataclass(frozen=True)
class Ledger:
    """The states of one scope, at one moment."""

    states: StateStore
    scope: Scope
    settings: Settings
    now: datetime

    @property
    def edition(self) -> Edition:
        """In whose name, and with what status, this scope's messages are written."""
        return self.scope.edition(self.settings)

    def is_too_old(self, base_time: datetime) -> bool:
        """Say whether a cycle is past the age limit, and so may alert nobody."""
        return base_time < self.settings.rainband.oldest_to_alert(self.now)

    def load_all(self, telegram: str, model: type[State]) -> dict[StateKey, State]:
        """Load the states of every telegram type that starts with `telegram`, each as an instance of `model`.

        For `VPWW`, those are the states of all the warnings on land.
        """
        return {key: stored.read(model) for key, stored in self.stored(telegram).items()}

    def stored(self, telegram: str) -> dict[StateKey, StoredState]:
        """Load the states of every telegram type that starts with `telegram`, without yet validating them."""
        found = {}
        scope_prefix = f"{self.scope.name}#"
        # A key is `<scope>#<telegram type>#<region>`.
        for key, state in self.states.load_all(scope_prefix + telegram).items():
            its_type, _, region = key.removeprefix(scope_prefix).partition("#")
            found[StateKey(its_type, region)] = state
        return found

    def update(
        self, telegram: str, region: str, model: type[State], decide: Callable[[State], Outcome[State, Result]]
    ) -> Outcome[State, Result]:
        """Load a state, have `decide` work out the new state and its messages, store both, and return that outcome.

        `telegram` and `region` say which state, such as that of `VPBS50` in one prefecture, and `model` is its class.
        If another writer changes the state meanwhile, it is loaded and decided on again.

        Messages are stored only with a changed state, so deciding the same thing twice sends nothing twice.
        """
        key = f"{self.scope.name}#{telegram}#{region}"
        # A live warning stays until something lifts it, so its state must not expire.
        expires = None if self.scope.is_live else self.now + _DRILL_LIFETIME
        for _ in range(_ATTEMPTS):
            state, version = self.states.load(key, model)
            outcome = decide(state)
            if outcome.state == state:
                return outcome
            is_stored = self.states.commit(key, version, outcome.state, outcome.messages, expires)
            if is_stored:
                return outcome
        raise TransientError(f"The state of region {region} changed {_ATTEMPTS} times while it was being judged.")


def for_each_region(regions: Iterable[Region], action: Callable[[Region], Result]) -> list[Result]:
    """Call `action` for each region, in sorted order, and list the results.

    A failure holds up only its own region, and is raised at the end.
    """
    results = []
    failures = Failures("Some regions are not decided")
    for region in sorted(regions):
        with failures.kept(f"In region {region}"):
            results.append(action(region))
    failures.raise_any()
    return results
