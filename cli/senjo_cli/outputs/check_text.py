"""Puts a check into one line of `senjo explain`."""

from senjo.checks import Check, Clause, Result
from senjo.language import Translatable, _, bilingual, joined, verbatim
from senjo.sites.words import RISK_COLOURS
from senjo_cli.outputs.lines import (
    VERDICTS,
    labelled,
    measure_key,
)
from senjo_cli.outputs.names import UNITS

_TITLES = {
    Clause.RAIN: _("highest 3-hour total, for a band"),
    Clause.AREA: _("criterion 1, area"),
    Clause.AXIS_RATIO: _("criterion 2, axis ratio"),
    Clause.PEAK: _("criterion 3, peak"),
    Clause.RISK: _("criterion 4, risk"),
    Clause.LANDSLIDE_RISK: _("criterion 4, landslide risk"),
    Clause.SOIL_RATIO: _("criterion 4, soil ratio"),
    Clause.VALID_TIMES: _("valid times passed"),
    Clause.TIMES_AHEAD: _("of those, after the base time"),
    Clause.CELLS_TOGETHER: _("cells together"),
    Clause.HEAVY_RAIN: _("rain forecast"),
}
_RISK_COLOURS_IN_ENGLISH = ("none", "yellow", "red", "purple", "black")
_RESULTS = {Result.MET: VERDICTS[True], Result.UNMET: VERDICTS[False], Result.UNKNOWN: VERDICTS[None]}


def check_line(check: Check) -> Translatable:
    """Write a check with its margin: `criterion 3, peak: NOT MET, 144 mm, needs 145 mm (-1)`."""
    title = _TITLES.get(check.clause) or measure_key(check.name)
    threshold = _figure(check.threshold, check.clause)
    value = check.shown_value
    if value is None:
        figures = _("no value, needs {threshold}", threshold=threshold)
    else:
        margin = round(value - check.threshold, 3)
        figures = _(
            "{value}, needs {threshold} ({margin:+,g})",
            value=_figure(value, check.clause),
            threshold=threshold,
            margin=margin,
        )
    return labelled(title, joined([_RESULTS[check.result], figures]))


def _figure(number: float, clause: Clause) -> Translatable:
    """Write a value or threshold with its unit, as `145 mm`, or a risk with its colour, as `purple (3)`."""
    if clause.is_risk:
        highest_risk = len(RISK_COLOURS) - 1
        risk = min(int(number), highest_risk)
        colour = bilingual(_RISK_COLOURS_IN_ENGLISH[risk], RISK_COLOURS[risk])
        return _("{colour} ({number:g})", colour=colour, number=number)
    return verbatim(f"{number:,g} {UNITS.get(clause, '')}".rstrip())
