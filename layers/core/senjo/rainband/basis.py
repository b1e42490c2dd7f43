"""What a judgement of rainbands rests on, where that falls short of what JMA's own does. Every output must say so."""

from collections.abc import Iterable
from enum import StrEnum

from pydantic import Field

from senjo.record import Record

COARSEST_KM = 7
"""Ours. A band of 500 km² with an axis ratio of 2.5 is about 14 km wide, and two cells should fit across it."""


class Estimate(StrEnum):
    """A kind of rain that only estimates the 1 km grids on which JMA judges."""

    RADAR = "radar"
    OPEN_RAIN = "open_rain"
    OWN_RAIN = "own_rain"


class RainSource(Record):
    """Where a user's own rain is from, and how fine it is."""

    name: str
    """The dataset's title or source, or else its variable's name."""
    variable: str
    resolution_km: float

    @property
    def is_too_coarse(self) -> bool:
        """Whether its cells are too large to measure a band's area, shape and peak."""
        return self.resolution_km > COARSEST_KM


def distinct_sources(sources: Iterable[RainSource]) -> tuple[RainSource, ...]:
    """Return each of these sources once, in order of name."""
    return tuple(sorted(set(sources), key=lambda source: (source.name, source.variable, source.resolution_km)))


class Basis(Record):
    """The data and the criteria behind a cycle's judgement, or behind a bulletin. By default they are JMA's."""

    is_risk_checked: bool = True
    """Criterion 4 was applied."""
    estimates: tuple[Estimate, ...] = ()
    """The estimates that were used for some or all of the rain."""
    sources: tuple[RainSource, ...] = Field(default=(), exclude_if=lambda sources: not sources)
    """Those of the user's own rain, if any was used."""

    @property
    def falls_short(self) -> bool:
        """Whether its readers need a caveat: criterion 4 was left out, or some rain was an estimate."""
        return not self.is_risk_checked or bool(self.estimates)


def combined(bases: Iterable[Basis | None]) -> Basis | None:
    """Return the basis of something that rests on all of these, which has the shortcomings of each.

    A basis that was not recorded is given as None, and is skipped. If that leaves nothing, return None.
    """
    recorded = [basis for basis in bases if basis]
    if not recorded:
        return None
    estimates = {estimate for basis in recorded for estimate in basis.estimates}
    return Basis(
        is_risk_checked=all(basis.is_risk_checked for basis in recorded),
        estimates=tuple(sorted(estimates)),
        sources=distinct_sources(source for basis in recorded for source in basis.sources),
    )
