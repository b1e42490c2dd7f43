"""The first part of `senjo explain`: what is in force in a place."""

from collections.abc import Iterator

from senjo.bulletins.edition import estimates_among
from senjo.grid.areas import Area
from senjo.grid.hierarchy import places_in, subdivisions_of
from senjo.grid.seas import is_sea
from senjo.language import Translatable, _
from senjo.reports.state_file import Situation
from senjo.times import jst_text
from senjo_cli.outputs.lines import (
    caveat_text,
    hazard_key,
    indented,
    labelled,
)


def explain_state(place: Area, situation: Situation) -> Iterator[Translatable]:
    """Yield what `state.json` has in force in a place.

    The cycle reports can't show it all: a warning outlasts the feed that raised it, and a withdrawal comes between
    cycles.
    """
    rainbands = list(_rainbands(place, situation))
    if rainbands:
        # A bulletin from an estimate may outlast the cycles that used one.
        rainbands += [caveat_text(caveat) for caveat in estimates_among(situation.notices)]
    lines = [*rainbands, *_record_rain(place, situation), *_warnings(place, situation)]
    yield _("In force at {time}", time=jst_text(situation.written_at))
    yield from map(indented, lines or [_("Nothing.")])


def _rainbands(place: Area, situation: Situation) -> Iterator[Translatable]:
    """Yield a line on each rainband bulletin that is in force, or withdrawn, in a place's subdivisions."""
    if is_sea(place.code):
        return
    for area in subdivisions_of(place):
        state = situation.areas[area]
        for kind, named in state.named.items():
            yield _("{place}: {hazard} 第{number}号", place=state.name, hazard=hazard_key(kind), number=named.number)
        for kind in state.withdrawn:
            yield _(
                "{place}: none, for an operator has withdrawn its {hazard}", place=state.name, hazard=hazard_key(kind)
            )


def _record_rain(place: Area, situation: Situation) -> Iterator[Translatable]:
    """Yield a line on each record rain that `state.json` lists in a place."""
    places = places_in(place)
    for rain in situation.record_rain:
        if rain.area in places:
            yield _(
                "{place}: record_rain, {mm} mm at {time}",
                place=rain.name,
                mm=rain.stated_mm,
                time=jst_text(rain.base_time),
            )


def _warnings(place: Area, situation: Situation) -> Iterator[Translatable]:
    """Yield a line on each warning that is in force in a place."""
    places = places_in(place)
    for warning in situation.warnings:
        if warning.area not in places:
            continue
        line = labelled(warning.name, warning.kind_name)
        if warning.since:
            line = _(
                "{place}: {what} since {time}", place=warning.name, what=warning.kind_name, time=jst_text(warning.since)
            )
        if warning.unconfirmed:
            line = _("{warning}, held only by missing input", warning=line)
        yield line
