"""Gathers what a sheet's rows of 特別警報 say of typhoons: how strong one must be, and which warnings it upgrades."""

from collections import defaultdict
from collections.abc import Sequence

from senjo.grid.coast import has_coast
from senjo.hazards.kinds import EMERGENCY_LEVEL, KINDS, Family, WarningKind
from senjo.hazards.weather.criteria import Rule, Strength
from senjo.inputs.criteria_sheet.columns import Towns, as_areas
from senjo.inputs.criteria_sheet.layout import Cell
from senjo.inputs.criteria_sheet.phrases import compact
from senjo.inputs.criteria_sheet.sentences import PressureAndWind, is_no_criterion, read_typhoon
from senjo.language import _

_MAY_BE_UPGRADED = (Family.WIND, Family.WAVE, Family.SURGE)


class TyphoonCells:
    """The typhoons' part of a sheet. A place has one strength for all its warnings, so the rows must agree."""

    def __init__(self) -> None:
        self._strength_by_town: dict[str, PressureAndWind] = {}
        # The families whose row of 特別警報 names a typhoon, and those whose row has only dashes.
        self._upgraded: set[Family] = set()
        self._dashed: set[Family] = set()

    def take_row(self, kind: WarningKind, cells: Sequence[tuple[Cell, Towns]]) -> bool:
        """Take in a row if it says whether a typhoon upgrades a warning to 特別警報, and return True if so.

        That is a 特別警報 of wind, waves or storm surge whose cells name a typhoon, or are all dashes. `cells` are
        the row's cells, each with its municipalities.
        """
        if kind.level != EMERGENCY_LEVEL or kind.family not in _MAY_BE_UPGRADED:
            return False
        if all(is_no_criterion(compact(cell.text)) for cell, _towns in cells):
            # The wind has two kinds at this level. 暴風雪 is upgraded whenever 暴風 is, so only 暴風's dash counts.
            is_main_kind_of_family = kind.key == kind.family.key_at(EMERGENCY_LEVEL)
            if is_main_kind_of_family:
                self._dashed.add(kind.family)
            return True
        strengths = {}
        for cell, _towns in cells:
            with cell.blamed():
                strengths[cell] = read_typhoon(compact(cell.text))
        if all(strength is None for strength in strengths.values()):  # The row has thresholds of its own.
            return False
        for cell, towns in cells:
            self._take_cell(cell, strengths[cell], towns, kind.family)
        self._upgraded.add(kind.family)
        return True

    def _take_cell(self, cell: Cell, strength: PressureAndWind | None, towns: Towns, family: Family) -> None:
        """Note the pressure and the wind that one cell gives its municipalities.

        `strength` is None if this cell names no typhoon, though another in its row does. Such a cell is refused,
        unless it is a dash for the waves or storm surge of inland areas.
        """
        if strength is None:
            # Inland areas have no waves or storm surge to upgrade, so a dash there changes nothing.
            is_inland = family is not Family.WIND and not any(map(has_coast, towns))
            if is_inland and is_no_criterion(compact(cell.text)):
                return
            raise cell.refused(
                _("a typhoon upgrades a warning in all of a region or in none"), _("Give the row one wording")
            )
        for town in towns:
            if self._strength_by_town.setdefault(town, strength) != strength:
                raise cell.refused(
                    _("its typhoon differs from that of a row above"), _("Give an area one pressure and wind")
                )

    def strengths(self, region: str) -> tuple[Strength, ...]:
        """Return each pressure and wind that the sheet asks of a typhoon, with the areas for which it does."""
        towns_by_strength = defaultdict(set)
        for town, strength in self._strength_by_town.items():
            towns_by_strength[strength].add(town)
        return tuple(
            Strength(pressure_hpa=pressure_hpa, wind_ms=wind_ms, source="特別警報", areas=as_areas(towns, region))
            for (pressure_hpa, wind_ms), towns in sorted(towns_by_strength.items())
        )

    def upgrades(self, rules: Sequence[Rule]) -> tuple[Family, ...] | None:
        """Return the families whose warning a typhoon upgrades to 特別警報, or None if the sheet does not say.

        These are wind, waves and storm surge. A family is left out if its 特別警報 is a dash or has a threshold of
        its own among `rules`, unless one of its rows names a typhoon.
        """
        with_own_rules = {rule.family for rule in rules if KINDS[rule.kind].level == EMERGENCY_LEVEL}
        left_out = (self._dashed | with_own_rules) - self._upgraded
        sheet_is_silent = not self._upgraded and left_out.isdisjoint(_MAY_BE_UPGRADED)
        if sheet_is_silent:
            return None
        return tuple(family for family in _MAY_BE_UPGRADED if family not in left_out)
