"""Writes the warning telegrams (気象警報・注意報（Ｒ０６）), with JMA's four levels of areas."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from senjo.bulletins.bulletin import full_width
from senjo.bulletins.edition import Edition
from senjo.bulletins.telegrams import jmx
from senjo.bulletins.telegrams.jmx import leaf, named, parent
from senjo.bulletins.warning_wording import ADVICE, GRADES, LIFTED, NONE, WARNING_WORDING, Change, is_numbered, quantity
from senjo.grid.areas import Area, AreaLevel, built_in_areas
from senjo.grid.place_names import name_in_telegrams, region_name
from senjo.hazards.issuance import WarningBulletin
from senjo.hazards.kinds import ADVISORIES, KINDS, Family, level_of, rank

_TYPES = {
    AreaLevel.REGION: "気象警報・注意報（府県予報区等）",
    AreaLevel.SUBDIVISION: "気象警報・注意報（一次細分区域等）",
    AreaLevel.GROUP: "気象警報・注意報（市町村等をまとめた地域等）",
    AreaLevel.MUNICIPALITY: "気象警報・注意報（市町村等）",
}

# In these regions, JMA's highest level of areas is the subdivisions.
_LISTED_BY_SUBDIVISION = ("012000", "014100", "015000", "016000", "017000")


@dataclass(frozen=True)
class AreaRow:
    area: Area
    changes: dict[Family, Change]
    """A parent carries the highest kind below it. Empty if there neither is nor was a warning."""
    is_judged: bool
    is_uniform: bool
    """Every municipality in it has the same kinds."""

    @property
    def name(self) -> str:
        return name_in_telegrams(self.area.code) if self.area.level is AreaLevel.MUNICIPALITY else self.area.name

    @property
    def level(self) -> int:
        return max((level_of(change.after) for change in self.changes.values()), default=0)


class Vpww:
    def __init__(self, bulletin: WarningBulletin) -> None:
        self._bulletin = bulletin
        self._families = [family for family in Family if family in bulletin.before or family in bulletin.after]
        towns: dict[Area, list[str]] = defaultdict(list)
        for town in built_in_areas().municipalities_in(bulletin.region):
            for area in built_in_areas().lineage(town):
                towns[area].append(town)
        rows = [self._row(area, towns[area]) for area in sorted(towns)]
        self.rows = {level: [row for row in rows if row.area.level is level] for level in AreaLevel}

    @property
    def title(self) -> str:
        subjects = "・".join(WARNING_WORDING[family].subject for family in self._families)
        grades = "注意報" if self._bulletin.telegram == ADVISORIES else "警報・注意報"
        return f"{region_name(self._bulletin.region)}{subjects}{grades}"

    @property
    def headline(self) -> str:
        [region], reason = self.rows[AreaLevel.REGION], self._bulletin.withdrawn_because
        withdrawal = "" if reason is None else f"運用者の判断による解除です。理由：{reason}"
        top = max(region.changes.values(), key=lambda change: (level_of(change.after), change.level))
        if not region.level:
            return f"{GRADES[top.level]}を解除します。{withdrawal}"

        def highest(level: AreaLevel) -> str:
            return "、".join(row.name for row in self.rows[level] if row.level == region.level)

        subject = re.sub("^レベル.|(特別|危険)?警報$|注意報$", "", top.name)
        dangers = (
            WARNING_WORDING[family].danger or subject for family, change in region.changes.items() if change.after
        )
        advice = f"{'、'.join(dangers)}に{ADVICE[region.level]}{withdrawal}"
        if region.level == 5:
            return f"【特別警報（{subject}）】{highest(AreaLevel.GROUP)}に{top.name}を発表しています。{advice}"
        switch = f"【{GRADES[region.level]}に切り替え】" if top.level == 5 else ""
        return f"{switch}{highest(AreaLevel.SUBDIVISION)}では、{advice}"

    def changes(self) -> list[tuple[str, Change]]:
        return [(row.area.code, change) for row in self.rows[AreaLevel.MUNICIPALITY] for change in row.changes.values()]

    def write(self, edition: Edition, notices: Sequence[str]) -> str:
        region, issued_at = self._bulletin.region, self._bulletin.stamp.issued_at
        control_title = f"気象警報・注意報（Ｒ０６）（{WARNING_WORDING[self._families[0]].topic}）"
        headline = leaf("Text", edition.marked(self.headline))
        summaries = (parent(f'Information type="{_TYPES[level]}"', *self._summary(level)) for level in AreaLevel)
        warnings = (parent(f'Warning type="{_TYPES[level]}"', *self._items(level)) for level in AreaLevel)
        return jmx.report(
            jmx.control(control_title, issued_at, region, edition, built_in_areas()[AreaLevel.REGION][region].office),
            jmx.head(self.title, issued_at, "", "発表", "", "気象警報・注意報", headline, *summaries),
            parent(jmx.BODY, *(leaf("Notice", notice) for notice in notices), *warnings),
        )

    def _row(self, area: Area, towns: list[str]) -> AreaRow:
        bulletin, changes, is_uniform = self._bulletin, {}, True
        for family in self._families:
            before, after = (
                [kinds.get(family, {}).get(t) for t in towns] for kinds in (bulletin.before, bulletin.after)
            )
            if any(before) or any(after):
                changes[family] = Change(max(before, key=rank), max(after, key=rank))
                is_uniform &= len(set(after if any(after) else before)) == 1
        return AreaRow(area, changes, bulletin.judged.issuperset(towns), is_uniform)

    def _listed(self, level: AreaLevel) -> list[AreaRow]:
        is_divided = level is AreaLevel.REGION and self._bulletin.region in _LISTED_BY_SUBDIVISION
        return self.rows[AreaLevel.SUBDIVISION if is_divided else level]

    def _summary(self, level: AreaLevel) -> Iterator[str]:
        """The Head lists only what is in force or has just been lifted."""
        codes = jmx.MUNICIPALITY_CODES if level is AreaLevel.MUNICIPALITY else jmx.AREA_CODES
        for row in self._listed(level):
            if row.changes:
                kinds = [named("Kind", change.name, change.after) for change in row.changes.values() if change.after]
                areas = parent(f"Areas {codes}", named("Area", row.name, row.area.code))
                yield parent("Item", *kinds or [named("Kind", LIFTED, "00")], areas)

    def _items(self, level: AreaLevel) -> Iterator[str]:
        """An idle area that was not judged is left out, since JMA's format can only say that it has no warning."""
        for row in self._listed(level):
            area = named("Area", row.name, row.area.code)
            if row.changes:
                kinds = (self._kind(family, change, row.area) for family, change in row.changes.items())
                is_changed = any(change.before != change.after for change in row.changes.values())
                status = leaf("ChangeStatus", "警報・注意報種別に変化有" if is_changed else "変化無")
                yield parent("Item", *kinds, area, status, *self._extent(row, level))
            elif row.is_judged:
                yield parent("Item", parent("Kind", leaf("Status", NONE)), area)

    def _extent(self, row: AreaRow, level: AreaLevel) -> list[str]:
        """The editing mark picks the largest areas that are uniform, and otherwise the groups."""
        if level is AreaLevel.MUNICIPALITY:
            return []
        depth = list(AreaLevel).index(level)
        above = self._listed(list(AreaLevel)[depth - 1]) if depth else []
        is_covered = any(each.is_uniform for each in above if each.area.code in (row.area.parent, row.area.code))
        is_marked = (row.is_uniform or level is AreaLevel.GROUP) and not is_covered
        return [leaf("FullStatus", "全域" if row.is_uniform else "一部"), leaf("EditingMark", str(int(is_marked)))]

    def _kind(self, family: Family, change: Change, area: Area) -> str:
        more = [leaf("Status", change.status)]
        if change.before:
            more.append(named("LastKind", KINDS[change.before].name, change.before))
        if change.after and area.level is AreaLevel.MUNICIPALITY:
            risk, level = WARNING_WORDING[family].risk, level_of(change.after)
            if not is_numbered(change.after):
                meaning = f"{GRADES[level]}級", f"{level}0"
            elif level > 2:
                meaning = f"警戒レベル{full_width(level)}相当", f"{level}1"
            else:
                meaning = f"警戒レベル{full_width(level)}", f"{level}1"
            part = parent("SignificancyPart", parent("Base", named(f'Significancy type="{risk}"', *meaning)))
            more += [
                parent("Property", leaf("Type", risk), part),
                *quantity(self._bulletin.figures.get((family, area.code))),
            ]
        return named("Kind", change.name, change.kind, *more)
