"""Puts a check into one line of `senjo explain`."""

from senjo.checks import Check, Clause, Result

_TITLES = {
    Clause.RAIN: "highest 3-hour total, for a band",
    Clause.AREA: "criterion 1, area",
    Clause.AXIS_RATIO: "criterion 2, axis ratio",
    Clause.PEAK: "criterion 3, peak",
    Clause.RISK: "criterion 4, risk",
    Clause.LANDSLIDE_RISK: "criterion 4, landslide risk",
    Clause.SOIL_RATIO: "criterion 4, soil ratio",
    Clause.VALID_TIMES: "valid times passed",
    Clause.TIMES_AHEAD: "of those, after the base time",
    Clause.CELLS_TOGETHER: "cells together",
    Clause.HEAVY_RAIN: "rain forecast",
}
_UNITS = {Clause.RAIN: " mm", Clause.AREA: " km²", Clause.PEAK: " mm", Clause.HEAVY_RAIN: " mm/h"}
_RESULTS = {Result.MET: "met", Result.UNMET: "NOT MET", Result.UNKNOWN: "UNKNOWN"}
_RISK_COLOURS = ("none", "yellow", "red", "purple", "black")


def check_line(check: Check) -> str:
    """Write a check with its margin: `criterion 3, peak: NOT MET, 144 mm, needs 145 mm (-1)`."""
    start = f"{_TITLES.get(check.clause, check.name)}: {_RESULTS[check.result]}"
    needs = f"needs {_figure(check.threshold, check.clause)}"
    value = check.shown_value
    if value is None:
        return f"{start}, no value, {needs}"
    margin = round(value - check.threshold, 3)
    return f"{start}, {_figure(value, check.clause)}, {needs} ({margin:+,g})"


def _figure(number: float, clause: Clause) -> str:
    """Write a value or threshold with its unit, as `145 mm`, or a risk with its colour, as `purple (3)`."""
    if clause.is_risk:
        colour = _RISK_COLOURS[min(int(number), len(_RISK_COLOURS) - 1)]
        return f"{colour} ({number:g})"
    return f"{number:,g}{_UNITS.get(clause, '')}"
