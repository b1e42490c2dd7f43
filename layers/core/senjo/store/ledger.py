"""The one road for bulletins: a region's new state and its messages are stored together, or not at all."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import TypeVar

from senjo.bulletins.edition import Edition
from senjo.bulletins.message import Message
from senjo.errors import TransientError
from senjo.settings import Settings
from senjo.store.ports import State, StateStore
from senjo.store.scope import Scope

Result = TypeVar("Result")
Region = TypeVar("Region", str, tuple[str, str])

# Each lost race means that another execution has won one, and a region has few changes to make.
_ATTEMPTS = 10
_DRILL_LIFETIME = timedelta(days=30)


@dataclass(frozen=True)
class Ledger:
    """The states of one scope, at one moment."""

    states: StateStore
    scope: Scope
    settings: Settings
    now: datetime
    is_radar: bool = False

    @property
    def edition(self) -> Edition:
        return replace(self.scope.edition(self.settings), is_radar=self.is_radar)

    def is_too_old(self, base_time: datetime) -> bool:
        return (self.now - base_time).total_seconds() > 60 * self.settings.rainband.max_age_min

    def load_all(self, telegram: str, model: type[State]) -> dict[tuple[str, str], State]:
        """By telegram type and region, for each type that starts like this."""
        found = self.states.load_all(f"{self.scope.name}#{telegram}", model)
        return {(telegram + key.partition("#")[0], key.partition("#")[2]): state for key, state in found.items()}

    def update(
        self,
        telegram: str,
        region: str,
        model: type[State],
        decide: Callable[[State], tuple[State, list[Message], Result]],
    ) -> tuple[list[Message], Result]:
        """Returns the messages stored, and whatever else `decide` gives. The loser of a race decides again."""
        key = f"{self.scope.name}#{telegram}#{region}"
        for _ in range(_ATTEMPTS):
            state, version = self.states.load(key, model)
            after, messages, result = decide(state)
            # A live warning stays until something lifts it, so its state must not expire.
            expires = None if self.scope.is_live else self.now + _DRILL_LIFETIME
            if after == state or self.states.commit(key, version, after, messages, expires):
                return messages, result
        raise TransientError(f"The state of region {region} changed {_ATTEMPTS} times while it was being judged.")


def in_each(regions: Iterable[Region], action: Callable[[Region], Result]) -> list[Result]:
    """A failure holds up only its own region, and is raised at the end."""
    results, failures = [], []
    for region in sorted(regions):
        try:
            results.append(action(region))
        except Exception as error:  # noqa: BLE001 - Raised below.
            error.add_note(f"In region {region}")
            failures.append(error)
    if failures:
        raise ExceptionGroup("Some regions are not decided", failures)
    return results
