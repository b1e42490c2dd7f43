"""The issuer of the example in docs/extending.md. It names a wet municipality at most once in an hour."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from functools import partial
from typing import Literal

from senjo.bulletins.example_message import write_message

from senjo.bulletins.message import Message
from senjo.grid.areas import Area, built_in_areas
from senjo.grid.hierarchy import places_in, region_of
from senjo.hazards.evidence import TownDecision
from senjo.numbering import Series, Stamp
from senjo.record import Record
from senjo.reports.assessment import Assessment
from senjo.store.ledger import Ledger, Outcome, for_each_region
from senjo.times import HOUR


class ExampleState(Record):
    """What is remembered of one region."""

    format: Literal[1] = 1
    named_at: dict[str, datetime] = {}
    """By municipality, the base time at which it was last named. A withdrawal leaves this, so that it stays quiet."""
    standing: frozenset[str] = frozenset()
    """The municipalities that have been named, and not withdrawn since."""
    stamp: Stamp | None = None
    series: Series | None = None


def issue(assessments: Mapping[str, Assessment], base_time: datetime, ledger: Ledger) -> dict[str, list[TownDecision]]:
    """Send each region a bulletin with its newly wet municipalities, and return the decision on every wet one."""
    wet_by_region = defaultdict(list)
    for town in assessments["example"].meeting:
        wet_by_region[built_in_areas().region_of_municipality(town)].append(town)

    def issue_in(region: str) -> list[TownDecision]:
        """Decide on one region's stored state."""
        decide = partial(_name, region, wet_by_region[region], base_time, ledger)
        return ledger.update("EXAMPLE", region, ExampleState, decide).decisions

    return {"example": [decision for decisions in for_each_region(wet_by_region, issue_in) for decision in decisions]}


def withdraw(kind: str, place: Area, reason: str, ledger: Ledger) -> list[Message]:
    """Take back the naming of a place's municipalities, and return the message that says so, if any was named."""
    region = region_of(place)

    def decide(state: ExampleState) -> Outcome[ExampleState, None]:
        """Work out the state without those municipalities."""
        towns = state.standing & set(places_in(place))
        if not towns or state.series is None:
            return Outcome(state, [], None)
        stamp = Stamp.after(state.stamp, ledger.now)
        series = Series.after(state.series, state.series.last_base_time, stamp, HOUR)
        after = state.model_copy(update={"standing": state.standing - towns, "stamp": stamp, "series": series})
        return Outcome(after, [write_message(region, sorted(towns), stamp, series, ledger.edition, reason)], None)

    return ledger.update("EXAMPLE", region, ExampleState, decide).messages


def _name(
    region: str, wet: list[str], base_time: datetime, ledger: Ledger, state: ExampleState
) -> Outcome[ExampleState, list[TownDecision]]:
    """Work out a region's next state and its bulletin, from its wet municipalities. This stores nothing."""
    new = [town for town in wet if town not in state.named_at or base_time >= state.named_at[town] + HOUR]
    decisions = [
        TownDecision(area=town, kind="wet", outcome="named" if town in new else "quiet", rule="once in an hour")
        for town in wet
    ]
    if not new:
        return Outcome(state, [], decisions)
    stamp = Stamp.after(state.stamp, ledger.now)
    series = Series.after(state.series, base_time, stamp, HOUR)
    named_at = state.named_at | dict.fromkeys(new, base_time)
    after = ExampleState(named_at=named_at, standing=state.standing | set(new), stamp=stamp, series=series)
    return Outcome(after, [write_message(region, new, stamp, series, ledger.edition)], decisions)
