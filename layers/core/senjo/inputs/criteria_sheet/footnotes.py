"""Reads the footnotes that give a station a threshold of its own, and makes that station's rules."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from senjo.errors import BadInputError
from senjo.grid.stations import station_names, station_towns
from senjo.hazards.weather.criteria import Rule, terrains_of
from senjo.inputs.criteria_file import read_condition
from senjo.inputs.criteria_sheet.layout import FOOTNOTE_MARK, Cell
from senjo.inputs.criteria_sheet.phrases import compact
from senjo.language import _
from senjo.text import nearest

_ENDING = re.compile(r"を目安とする。?$")
_OWN_THRESHOLD = re.compile(
    r"(?P<station>.+?)(?:特別地域気象観測所|地域気象観測所|地方気象台|測候所|\(アメダス\))?"
    r"の観測値は(?P<figure>-?[0-9.]+)(?P<unit>m/s|cm|m|%)"
)


@dataclass(frozen=True)
class StationThreshold:
    """What a footnote says of one station."""

    cell: Cell
    station: str
    """Its name or its number, as it is written."""
    figure: str
    unit: str

    def number_among(self, towns: Collection[str]) -> str | None:
        """Return the station's number, or None if no station of that name is in these municipalities."""
        for number, name in _stations_in(towns).items():
            # A footnote may give a station by its number or by its name.
            if self.station in (number, compact(name)):
                return number
        return None

    def not_found_in(self, towns: Collection[str]) -> BadInputError:
        """Make the error for a station that is in none of the municipalities whose cells bear the footnote's mark."""
        names = _stations_in(towns).values()
        remedy = (
            _("Did you mean {likeliest}?", likeliest=nearest(self.station, names))
            if names
            else _("Put the mark on its area's cell")
        )
        return self.cell.refused(
            _("the areas with this mark have no AMeDAS station {station}", station=self.station), remedy
        )

    def rule_from(self, cell_rules: Sequence[Rule], number: str, mark: str) -> Rule:
        """Make the station's rule, by copying the marked cell's rule for 平地 and putting in the footnote's threshold.

        `cell_rules` are that cell's rules, `number` is the station's, and `mark` is the footnote's, such as `1`
        for *1.
        """
        on_the_plain = [rule for rule in cell_rules if "plain" in terrains_of(rule.terrain)]
        if len(on_the_plain) != 1:
            raise BadInputError(
                _("it is not clear which figure *{mark} replaces", mark=mark), _("Give this rule in a TOML file")
            )
        [rule] = on_the_plain
        # The footnote's figure replaces that of the first condition. Any others, such as 雪を伴う, stay.
        first, *others = rule.when
        own = read_condition(f"{first.subject} {first.operator} {self.figure} {self.unit}")
        changes = {"when": (own, *others), "station": number, "areas": (), "terrain": None}
        return rule.model_copy(update=changes | {"source": f"{rule.source} *{mark}"})


def read_footnotes(cells: Sequence[Cell]) -> dict[str, list[StationThreshold]]:
    """Return the stations' thresholds that the footnotes give, by the number of their mark."""
    footnotes = {}
    for cell in cells:
        # A footnote starts with its mark, so `_before` is empty.
        _before, mark, text = FOOTNOTE_MARK.split(cell.text, maxsplit=1)
        if mark in footnotes:
            raise cell.refused(_("there are two footnotes *{mark}", mark=mark), _("Give each its own number"))
        without_ending = _ENDING.sub("", compact(text))
        one_per_station = re.split("[、,]", without_ending)
        footnotes[mark] = [_station_threshold(cell, part) for part in one_per_station]
    return footnotes


def _station_threshold(cell: Cell, text: str) -> StationThreshold:
    """Read what a footnote says of one station."""
    found = _OWN_THRESHOLD.fullmatch(text)
    if found is None:
        remedy = _("Write it as *1 白河(アメダス)の観測値は20m/sを目安とする。 If it is a remark, start it with #")
        raise cell.refused(_("{text!r} is not understood", text=text), remedy)
    return StationThreshold(cell, found["station"], found["figure"], found["unit"])


def _stations_in(towns: Collection[str]) -> dict[str, str]:
    """Return the names of the AMeDAS stations in some municipalities, by number."""
    return {number: station_names()[number] for number, town in station_towns().items() if town in towns}
