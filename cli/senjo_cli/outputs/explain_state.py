"""The first part of `senjo explain`: what is in force in a place."""

from collections.abc import Iterator

from senjo.bulletins.edition import estimates_among
from senjo.grid.areas import Area
from senjo.grid.hierarchy import places_in, subdivisions_of
from senjo.grid.seas import is_sea
from senjo.reports.state_file import Situation
from senjo.times import jst_text


def explain_state(place: Area, situation: Situation) -> Iterator[str]:
    """Yield what `state.json` has in force in a place.

    The cycle reports can't show it all: a warning outlasts the feed that raised it, and a withdrawal comes between
    cycles.
    """
    rainbands = list(_rainbands(place, situation))
    if rainbands:
        # A bulletin from an estimate may outlast the cycles that used one.
        rainbands += [caveat.english for caveat in estimates_among(situation.notices)]
    lines = [*rainbands, *_record_rain(place, situation), *_warnings(place, situation)]
    yield f"In force at {jst_text(situation.written_at)}"
    for line in lines or ["Nothing."]:
        yield f"  {line}"


def _rainbands(place: Area, situation: Situation) -> Iterator[str]:
    """Yield a line on each rainband bulletin that is in force, or withdrawn, in a place's subdivisions."""
    if is_sea(place.code):
        return
    for area in subdivisions_of(place):
        state = situation.areas[area]
        for kind, named in state.named.items():
            yield f"{state.name}: {kind} 第{named.number}号"
        for kind in state.withdrawn:
            yield f"{state.name}: none, for an operator has withdrawn its {kind}"


def _record_rain(place: Area, situation: Situation) -> Iterator[str]:
    """Yield a line on each record rain that `state.json` lists in a place."""
    places = places_in(place)
    for rain in situation.record_rain:
        if rain.area in places:
            yield f"{rain.name}: record_rain, {rain.stated_mm} mm at {jst_text(rain.base_time)}"


def _warnings(place: Area, situation: Situation) -> Iterator[str]:
    """Yield a line on each warning that is in force in a place."""
    places = places_in(place)
    for warning in situation.warnings:
        if warning.area not in places:
            continue
        line = f"{warning.name}: {warning.kind_name}"
        if warning.since:
            line += f" since {jst_text(warning.since)}"
        if warning.unconfirmed:
            line += ", held only by missing input"
        yield line
