"""Says what rain a catalogue rests on, for its tables and its figures."""

from collections.abc import Collection
from typing import NamedTuple

from senjo.language import Translatable, _, joined, verbatim
from senjo.rainband.basis import Basis, Estimate
from senjo.replay.events.analyses import Provenance
from senjo.reports.status import Status


class Source(NamedTuple):
    """One source of rain."""

    name: Translatable
    resolution_km: float
    is_too_coarse: bool = False


_ANALYSED_RAIN = Source(_("JMA's analysed rain"), 1)
_ESTIMATES = {
    Estimate.RADAR: Source(_("JMA's radar, without gauges"), 1),
    Estimate.OPEN_RAIN: Source(_("rain on JMA's website, processed by senjo"), 5),
}


def sources_of(provenances: Collection[Provenance]) -> list[Source]:
    """List each source of rain once, by name."""
    return sorted({source for provenance in provenances for source in sources_in(provenance.basis)})


def rain_line(sources: Collection[Source]) -> Translatable:
    """Name some sources of rain, each with its resolution."""
    named = [_("{name} ({km:g} km)", name=source.name, km=source.resolution_km) for source in sources]
    return _("Rain: {sources}.", sources=joined(named, _(", ")))


def describe(provenances: Collection[Provenance]) -> list[Translatable]:
    """Return sentences that say what rain and thresholds some events rest on, and that the events are not JMA's."""
    sources = sources_of(provenances)
    lines = [rain_line(sources)]
    if any(source.is_too_coarse for source in sources):
        lines.append(_("That is too coarse for the criteria, so events may be missed."))
    for thresholds in sorted({provenance.thresholds for provenance in provenances}):
        lines.append(
            _(
                "Thresholds: {rain_mm:g} mm in 3 h, {area_km2:g} km², axis ratio {axis_ratio:g}, peak {peak_mm:g} mm.",
                **thresholds._asdict(),
            )
        )
    lines.append(_("Criterion 4 (risk) is not applied. These events are senjo's, and not JMA's."))
    if any(provenance.status is not Status.LIVE for provenance in provenances):
        lines.append(_("They come from a test or a drill."))
    return lines


def sources_in(basis: Basis) -> list[Source]:
    """List the sources of one judgement's rain. It is JMA's analysed rain unless the basis names others."""
    estimates = [_ESTIMATES[estimate] for estimate in basis.estimates if estimate in _ESTIMATES]
    own = [Source(verbatim(each.name), each.resolution_km, each.is_too_coarse) for each in basis.sources]
    if not estimates and not own:
        return [_ANALYSED_RAIN]
    return estimates + own
