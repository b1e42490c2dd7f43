"""What a city's parts inherit from the states and reports that were stored before JMA split it."""

from collections.abc import Mapping, Sequence

from senjo.grid.areas import parts_of
from senjo.grid.split_cities import SPLIT_CITIES
from senjo.grid.stations import station_towns
from senjo.hazards.causes import Cause, RuleCause
from senjo.hazards.evidence import Finding
from senjo.hazards.kinds import KINDS, Family
from senjo.hazards.standing import Standing

# 神戸市北区 and 西区, which a row about the city's sea does not reach.
_INLAND_WARDS = ("2810900", "2811100")


def inherit_standings(by_area: Mapping[str, Standing]) -> dict[str, Standing]:
    """Return the standings by municipality, with each split city's standing replaced by a copy for each of its parts.

    This is for a state that was stored before JMA split the city. Two things are not copied, because the part's warning
    could then never be lifted.

    One is a cause that can't be judged in the part, such as the wind at another part's station. A warning of the
    weather that is left with no cause is dropped.

    The other is the coverage, the count of table rows that have had data. Lifting a warning needs that much data again,
    and a part has fewer rows than the whole city.
    """
    standings = dict(by_area)
    for city in by_area.keys() & SPLIT_CITIES:
        standing = standings.pop(city)
        for part in parts_of(city):
            holds = {}  # By kind of warning, the record of why it is in force.
            for kind, hold in standing.holds.items():
                causes = _causes_in(part, kind, hold.causes)
                # A warning of rain or landslide never has causes, and every part inherits it.
                if causes or not hold.causes:
                    holds[kind] = hold.model_copy(update={"causes": causes})
            standings[part] = standing.model_copy(update={"holds": holds, "coverage": ()})
    return standings


def inherit_findings(by_area: Mapping[str, Finding]) -> dict[str, Finding]:
    """Return the findings by municipality, with each split city's finding replaced by a copy for each of its parts.

    This is for a report that was stored before JMA split the city. A finding of the weather has causes, such as a
    station's wind, and is copied only to the parts in which one of those causes can be judged. A finding with no
    causes, such as a finding of rain, is copied to every part.

    The copies have no coverage, since the city's coverage counts the table rows of the whole city.
    """
    findings = dict(by_area)
    for city in by_area.keys() & SPLIT_CITIES:
        finding = findings.pop(city)
        for part in parts_of(city):
            causes = _causes_in(part, finding.kind, finding.causes)
            if causes or not finding.causes:
                findings[part] = finding.model_copy(update={"causes": causes, "coverage": {}})
    return findings


def _causes_in(part: str, kind: str | None, causes: Sequence[Cause]) -> tuple[Cause, ...]:
    """Return those of a split city's causes that can be judged in one part of it.

    `part` is that part's code, and `kind` the key of the warning. A cause that can't be judged there, such as another
    part's station, would keep the warning from ever being lifted. An inland ward gets no cause of waves or a surge.
    """
    is_of_the_coast = kind in KINDS and KINDS[kind].family in (Family.WAVE, Family.SURGE)
    if is_of_the_coast and part in _INLAND_WARDS:
        return ()
    return tuple(cause for cause in causes if not _is_elsewhere(cause, part))


def _is_elsewhere(cause: Cause, part: str) -> bool:
    """Say whether a cause's spot lies outside this `part` of a split city.

    It does if it is a station that counts for another municipality, or the sea when the part is inland.
    """
    if not isinstance(cause, RuleCause):
        # Any other cause, such as a strong low, only turns a warning into a 特別警報, and has no spot.
        return False
    if cause.spot.station in station_towns():
        return station_towns()[cause.spot.station] != part
    return cause.spot.terrain == "sea" and part in _INLAND_WARDS
