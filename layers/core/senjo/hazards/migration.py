"""Brings the stored states of format 1 up to format 2, as they are read.

Format 1 kept causes, sources and gauges as phrases, and showed a modelled soil index only by its notice.
"""

from copy import deepcopy
from typing import Any

from senjo.grounds import ANALYSIS, RainSource
from senjo.hazards.causes import parse_cause
from senjo.hazards.coverage import parse_source

# These are what format 1 stored, so they must not follow a change of today's wording.
_MODELLED_NOTICE = "土壌雨量指数は、雨量から senjo が計算した推定値です。気象庁の値とは異なります。"
_OLD_NAME_OF_ANALYSIS = "rain"


def migrate_warnings(stored: Any) -> Any:
    """Return the `stored` JSON of a region's warnings, brought from format 1 up to format 2.

    Two things change. Sources of data and causes were phrases, such as `basin forecast`, and become records. And
    `is_soil_modelled` is new: it is set where the stored caveats say that senjo modelled the soil index.

    Anything that is not in format 1 is returned as it is.
    """
    if not isinstance(stored, dict) or stored.get("format") != 1:
        return stored
    state = deepcopy(stored)
    # The standings are by family, and then by municipality.
    for standings in state.get("standings", {}).values():
        for standing in standings.values():
            coverage = standing.get("coverage", {})
            standing["coverage"] = [(parse_source(phrase), counts) for phrase, counts in coverage.items()]
            # A hold is the record of why one kind of warning is in force.
            for hold in standing.get("holds", {}).values():
                hold["causes"] = [parse_cause(phrase) for phrase in hold.get("causes", ())]
    # An extent has the municipalities that one family judged, and its caveats (`notices`).
    for extent in state.get("extents", {}).values():
        extent["is_soil_modelled"] = _MODELLED_NOTICE in extent.get("notices", ())
    return state | {"format": 2}


def migrate_record_rain(stored: Any) -> Any:
    """Return the `stored` JSON of a region's record rain, brought from format 1 up to format 2.

    A ground is a cycle on which a naming rests, and its `met_by` says where the record rain was seen. Format 1 had
    names there: `rain` for the analysis, or a gauge's code. Each now becomes a `RainSource`, and `ANALYSIS` is the one
    that has no gauge.

    Format 1 is known by having no `format` key. Its earliest states have no grounds either, and need no change.
    """
    if not isinstance(stored, dict) or "format" in stored or not isinstance(stored.get("grounds"), dict):
        return stored
    state = deepcopy(stored)
    for cycles in state["grounds"].get("by_area", {}).values():
        for ground in cycles.values():
            ground["met_by"] = [
                ANALYSIS if name == _OLD_NAME_OF_ANALYSIS else RainSource(gauge=name) for name in ground["met_by"]
            ]
    return state | {"format": 2}
