"""States the figure behind a warning, for the elements that have one in JMA's telegrams."""

from dataclasses import dataclass

from senjo.bulletins.phrases import full_width
from senjo.bulletins.telegrams.jmx import typed_property
from senjo.bulletins.xml_builder import Xml, leaf, parent
from senjo.hazards.issuance import WarningBulletin
from senjo.hazards.kinds import Family


@dataclass(frozen=True, kw_only=True)
class _Quantity:
    """JMA's names for one element of the weather."""

    property_type: str
    tag: str
    part: str
    part_at_sea: str | None = None
    """Where VPCU51 calls the part something else."""
    figure_type: str
    unit: str
    spoken_unit: str
    """The unit as the figure's description spells it."""


_QUANTITIES = {
    "wind": _Quantity(
        property_type="風",
        tag="WindSpeed",
        part="WindSpeedPart",
        part_at_sea="WindPart",
        figure_type="最大風速",
        unit="m/s",
        spoken_unit="メートル",
    ),
    "wave": _Quantity(
        property_type="波",
        tag="WaveHeight",
        part="WaveHeightPart",
        figure_type="波高",
        unit="m",
        spoken_unit="メートル",
    ),
    "snowfall_12h": _Quantity(
        property_type="雪",
        tag="SnowfallDepth",
        part="SnowfallDepthPart",
        figure_type="１２時間最大降雪量",
        unit="cm",
        spoken_unit="センチ",
    ),
    "visibility": _Quantity(
        property_type="濃霧",
        tag="Visibility",
        part="VisibilityPart",
        figure_type="視程",
        unit="m",
        spoken_unit="メートル",
    ),
}
_STATE_NO_FIGURE = (Family.ICE, Family.WET_SNOW)


def quantity(bulletin: WarningBulletin, family: Family, area: str) -> Xml | None:
    """Write the telegram's Property element for the figure behind an area's warning, such as its wind speed.

    Return None if the bulletin has no such figure, or if JMA's telegrams state none. They state only wind, waves,
    12-hour snowfall and visibility, and nothing for 着氷 or 着雪.
    """
    finding = bulletin.findings.get(family, {}).get(area)
    if finding is None or not finding.evidence_met:
        return None
    # Take the last evidence, since a 特別警報's starts with what upgraded it, such as a typhoon's pressure.
    evidence = finding.evidence_met[-1]
    # `evidence.index` names what was measured, such as `wind`.
    if evidence.index not in _QUANTITIES or family in _STATE_NO_FIGURE:
        return None
    names = _QUANTITIES[evidence.index]
    value = f"{evidence.value:g}"
    description = full_width(value) + names.spoken_unit
    figure = leaf(f"jmx_eb:{names.tag}", value, description=description, type=names.figure_type, unit=names.unit)
    if family.is_marine:
        part = parent(names.part_at_sea or names.part, parent("SubArea", parent("Base", figure)))
    else:
        part = parent(names.part, parent("Base", figure))
    return typed_property(names.property_type, part)
