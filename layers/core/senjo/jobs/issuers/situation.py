"""Reads what is in force besides a bulletin that is being written, with one call to the store for a whole cycle."""

import logging
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from typing import cast

from senjo.bulletins.in_force import InForce
from senjo.bulletins.place import Place
from senjo.bulletins.rainband_wording import RAINBAND_LEVEL, RAINBAND_WORDING
from senjo.grid.place_names import subdivision_name, town_name
from senjo.grid.seas import area_table_for
from senjo.hazards.issuance import WarningState
from senjo.hazards.kinds import KINDS, Telegram, rank
from senjo.jobs.issuers.vpbs50_state import VPBS50
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.region_state import RegionState
from senjo.record import Record
from senjo.store.ledger import Ledger, StateKey
from senjo.store.ports import State, StoredState

# The type of every telegram that senjo writes starts with this.
ALL_TELEGRAMS = "VP"

logger = logging.getLogger(__name__)


class Situation:
    """All that is in force in one scope. Make one for a cycle: it reads the store when it is first asked, and once."""

    def __init__(self, ledger: Ledger) -> None:
        """Read nothing yet, since most cycles send nothing."""
        self._ledger = ledger
        self._committed: dict[StateKey, Record] = {}

    def note(self, key: StateKey, state: Record) -> None:
        """Take in a state that this cycle has just stored, so that its later bulletins don't tell of the old one."""
        self._committed[key] = state

    def besides(self, key: StateKey, areas: Collection[str]) -> list[InForce] | None:
        """List what other telegrams have in force in a bulletin's areas, the gravest first.

        That is the warnings of the highest level, and a rainband's occurrence. `key` has the bulletin's own telegram
        type, which is left out, and its region. `areas` are codes of any level.

        The result is None if that can't be read, which must never hold up the bulletin.
        """
        if self._stored is None:
            return None
        states = self._stored | self._committed
        others = {}  # The region's other states, by telegram type.
        for other_key, other_state in states.items():
            if other_key.region == key.region and other_key != key:
                others[other_key.telegram] = other_state
        table = area_table_for(key.region)
        towns = {town for area in areas for town in table.municipalities_in(area)}
        try:
            warnings = [_read(WarningState, others[telegram]) for telegram in Telegram if telegram in others]
            in_force = _highest_warnings(warnings, towns)
            if VPBS50 in others:
                subdivisions = {table.subdivision_of(town) for town in towns}
                state = _read(RegionState, others[VPBS50])
                occurrence = rainband_in_force(RainbandKind.OCCURRENCE, state, subdivisions, self._ledger)
                if occurrence:
                    in_force.append(occurrence)
        except Exception:
            logger.exception("A state of region %s can't be read, so its bulletin won't tell of it.", key.region)
            return None
        return sorted(in_force, key=lambda each: each.level, reverse=True)

    @cached_property
    def _stored(self) -> dict[StateKey, StoredState] | None:
        """Every telegram's state in every region, or None if the store has failed. A failure is not tried again."""
        try:
            return self._ledger.stored(ALL_TELEGRAMS)
        except Exception:
            logger.exception("What is in force can't be read, so this cycle's bulletins won't tell of it.")
            return None


def rainband_in_force(
    kind: RainbandKind, state: RegionState, subdivisions: Collection[str], ledger: Ledger
) -> InForce | None:
    """Return one kind of rainband bulletin, if a region's state has it in force in some of these subdivisions."""
    named = state.quiet(kind, ledger.now, ledger.settings.rainband)
    areas = tuple(Place(code=code, name=subdivision_name(code)) for code in sorted(named) if code in subdivisions)
    if not areas:
        return None
    return InForce(kind=kind, name=RAINBAND_WORDING[kind].name, level=RAINBAND_LEVEL, areas=areas)


def _read(model: type[State], state: StoredState | Record) -> State:
    """Return a state as an instance of `model`, the class for its telegram type."""
    if isinstance(state, StoredState):
        return state.read(model)
    # This cycle has just stored it, so it needs no parsing. `cast` only tells the type checker so.
    return cast(State, state)


def _highest_warnings(states: Collection[WarningState], towns: Collection[str]) -> list[InForce]:
    """Find the highest level in force in these municipalities, and list its warnings, each with where it stands."""
    towns_by_kind = defaultdict(list)  # By the key under which `KINDS` has each kind of warning.
    for state in states:
        for kind_by_town in state.in_force.values():
            for town, kind_key in sorted(kind_by_town.items()):
                if town in towns:
                    towns_by_kind[kind_key].append(Place(code=town, name=town_name(town)))
    kinds = [KINDS[kind_key] for kind_key in sorted(towns_by_kind, key=rank, reverse=True)]
    highest_level = max((kind.level for kind in kinds), default=0)

    warnings = []
    for kind in kinds:
        if kind.level == highest_level:
            its_towns = tuple(towns_by_kind[kind.key])
            warnings.append(InForce(kind=kind.family.message_kind, name=kind.name, level=kind.level, areas=its_towns))
    return warnings
