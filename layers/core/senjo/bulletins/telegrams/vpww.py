"""Writes the warning telegrams (気象警報・注意報（Ｒ０６）), with JMA's four levels of areas."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from senjo.bulletins.edition import Edition
from senjo.bulletins.phrases import full_width
from senjo.bulletins.telegrams import jmx
from senjo.bulletins.telegrams.jmx import named, typed_property
from senjo.bulletins.telegrams.quantities import quantity
from senjo.bulletins.warning_change import Change
from senjo.bulletins.warning_wording import (
    ADVICE,
    GRADES,
    LIFTED,
    LIFTED_CODE,
    NO_WARNING,
    WARNING_WORDING,
    withdrawal_sentence,
)
from senjo.bulletins.xml_builder import Xml, leaf, parent
from senjo.grid.areas import Area, AreaLevel, built_in_areas
from senjo.grid.place_names import name_in_telegrams, region_name
from senjo.hazards.issuance import WarningBulletin
from senjo.hazards.kinds import EMERGENCY_LEVEL, KINDS, WARNING_LEVEL, Family, Telegram, WarningKind, level_of, rank

_TYPES = {
    AreaLevel.REGION: "気象警報・注意報（府県予報区等）",
    AreaLevel.SUBDIVISION: "気象警報・注意報（一次細分区域等）",
    AreaLevel.GROUP: "気象警報・注意報（市町村等をまとめた地域等）",
    AreaLevel.MUNICIPALITY: "気象警報・注意報（市町村等）",
}
_LEVEL_ABOVE = {AreaLevel.SUBDIVISION: AreaLevel.REGION, AreaLevel.GROUP: AreaLevel.SUBDIVISION}

# In these regions, JMA's highest level of areas is the subdivisions.
_LISTED_BY_SUBDIVISION = ("012000", "014100", "015000", "016000", "017000")


@dataclass(frozen=True)
class _Row:
    """What a bulletin says of one area, of any of the four levels."""

    area: Area
    changes: list[Change]
    """One for each family that it has or had. A larger area carries the highest kind within it."""
    is_judged: bool
    is_uniform: bool
    """Every municipality in it has the same kinds."""

    @property
    def name(self) -> str:
        """The area's name as telegrams spell it."""
        return name_in_telegrams(self.area.code) if self.area.level is AreaLevel.MUNICIPALITY else self.area.name

    @property
    def in_force(self) -> list[WarningKind]:
        """The kinds of warning that the area has after this bulletin."""
        return [change.kind for change in self.changes if change.after]

    @property
    def warning_level(self) -> int:
        """The highest level in force after this bulletin, or 0 if there is no warning."""
        return max((kind.level for kind in self.in_force), default=0)


class Vpww:
    """The telegram of one bulletin of warnings on land."""

    def __init__(self, bulletin: WarningBulletin) -> None:
        """Work out what the bulletin says of every area of its region, from the municipalities up to the region."""
        self._bulletin = bulletin
        self._families = [family for family in Family if family in bulletin.before or family in bulletin.after]
        # The municipalities in each area. `lineage` gives a municipality itself, its group, subdivision and region.
        towns_in: dict[Area, list[str]] = defaultdict(list)
        for town in built_in_areas().municipalities_in(bulletin.region):
            for area in built_in_areas().lineage(town):
                towns_in[area].append(town)
        self._rows: dict[AreaLevel, list[_Row]] = defaultdict(list)
        for area in sorted(towns_in):
            self._rows[area.level].append(self._row(area, towns_in[area]))

    @property
    def title(self) -> str:
        """The title in the telegram's Head, such as 福岡県大雨警報・注意報."""
        subjects = "・".join(WARNING_WORDING[family].subject for family in self._families)
        grades = "注意報" if self._bulletin.telegram == Telegram.ADVISORIES else "警報・注意報"
        return f"{region_name(self._bulletin.region)}{subjects}{grades}"

    @property
    def headline(self) -> str:
        """The headline: where the highest level is in force and what to beware of, or else that all is lifted.

        For example, 福岡地方では、土砂災害に警戒してください。 or 注意報を解除します。
        """
        [region] = self._rows[AreaLevel.REGION]
        level = region.warning_level
        # Take the warning with the highest level in force or, among equals, the one that has come down from highest.
        gravest = max(region.changes, key=lambda change: (level_of(change.after), change.level))
        withdrawal = withdrawal_sentence(self._bulletin.withdrawn_because)
        if not region.in_force:
            return f"{GRADES[gravest.level]}を解除します。{withdrawal}"

        dangers = "、".join(_danger_of(kind) for kind in region.in_force)
        advice = f"{dangers}に{ADVICE[level]}{withdrawal}"
        if level == EMERGENCY_LEVEL:
            subject = _subject_of(gravest.kind)
            groups = self._names_at(level, AreaLevel.GROUP)
            return f"【特別警報（{subject}）】{groups}に{gravest.kind.name}を発表しています。{advice}"
        # A 特別警報 that has just been lowered is announced first.
        switch = f"【{GRADES[level]}に切り替え】" if level_of(gravest.before) == EMERGENCY_LEVEL else ""
        return f"{switch}{self._names_at(level, AreaLevel.SUBDIVISION)}では、{advice}"

    def changes(self) -> list[Change]:
        """List each warning that a municipality has, or has just lost."""
        return [change for row in self._rows[AreaLevel.MUNICIPALITY] for change in row.changes]

    def write(self, edition: Edition, notices: Sequence[str]) -> str:
        """Return the whole telegram as XML. `notices` are caveats, such as that it is a test, which open the Body."""
        region = built_in_areas()[AreaLevel.REGION][self._bulletin.region]
        issued_at = self._bulletin.stamp.issued_at
        # A bulletin tells of a change, so it has at least one family. Families that share a telegram share this word.
        topic = WARNING_WORDING[self._families[0]].topic
        control_title = f"気象警報・注意報（Ｒ０６）（{topic}）"
        control = jmx.control(control_title, issued_at, region.code, edition, jmas_publisher=region.office)
        head = jmx.head(
            title=self.title,
            issued_at=issued_at,
            info_kind="気象警報・注意報",
            headline=edition.marked(self.headline),
            information=[self._head_list(area_level) for area_level in AreaLevel],
        )
        body = jmx.body(notices, *(self._body_list(area_level) for area_level in AreaLevel))
        return jmx.report(control, head, body)

    def _row(self, area: Area, towns: list[str]) -> _Row:
        """Sum up what the bulletin says of one area, whose municipalities have the codes `towns`.

        For each family, the area takes the highest kind in any of them, before and after the bulletin. It is uniform if
        they all have the same kinds.
        """
        changes = []
        is_uniform = True
        for family in self._families:
            # Each municipality's kind of warning, or None.
            before = [self._bulletin.before.get(family, {}).get(town) for town in towns]
            after = [self._bulletin.after.get(family, {}).get(town) for town in towns]
            if not (any(before) or any(after)):
                continue
            changes.append(Change(area.code, max(before, key=rank), max(after, key=rank)))
            # Where all is lifted, the telegram names the kinds that were lifted, so those are the ones to compare.
            shown = after if any(after) else before
            if len(set(shown)) > 1:
                is_uniform = False
        return _Row(area, changes, is_judged=self._bulletin.judged.issuperset(towns), is_uniform=is_uniform)

    def _names_at(self, warning_level: int, area_level: AreaLevel) -> str:
        """Name the areas whose highest warning is of `warning_level`, such as 福岡地方、筑豊地方.

        `area_level` says which areas to look at: the subdivisions, say, or the groups.
        """
        return "、".join(row.name for row in self._rows[area_level] if row.warning_level == warning_level)

    def _listed(self, area_level: AreaLevel) -> list[_Row]:
        """Return the rows that the telegram lists under one level of areas.

        They are that level's own, except that some regions of Hokkaido list their subdivisions in place of the region.
        """
        if area_level is AreaLevel.REGION and self._bulletin.region in _LISTED_BY_SUBDIVISION:
            return self._rows[AreaLevel.SUBDIVISION]
        return self._rows[area_level]

    def _head_list(self, area_level: AreaLevel) -> Xml:
        """Write the Head's list for one level of areas. It has only what is in force or has just been lifted."""
        code_type = jmx.MUNICIPALITY_CODES if area_level is AreaLevel.MUNICIPALITY else jmx.AREA_CODES
        items = []
        for row in self._listed(area_level):
            if not row.changes:
                continue
            kinds = [named("Kind", kind.name, kind.code) for kind in row.in_force]
            if not kinds:
                kinds = [named("Kind", LIFTED, LIFTED_CODE)]
            areas = parent("Areas", named("Area", row.name, row.area.code), codeType=code_type)
            items.append(parent("Item", *kinds, areas))
        return parent("Information", *items, type=_TYPES[area_level])

    def _body_list(self, area_level: AreaLevel) -> Xml:
        """Write the Body's list for one level of areas.

        An area without a warning is left out if it was not judged, since JMA's format could only say that it has none.
        """
        items = []
        for row in self._listed(area_level):
            area = named("Area", row.name, row.area.code)
            if row.changes:
                kinds = [self._kind_element(change, row.area) for change in row.changes]
                is_same = all(change.is_continued for change in row.changes)
                status = leaf("ChangeStatus", "変化無" if is_same else "警報・注意報種別に変化有")
                items.append(parent("Item", *kinds, area, status, *self._extent_elements(row, area_level)))
            elif row.is_judged:
                items.append(parent("Item", parent("Kind", leaf("Status", NO_WARNING)), area))
        return parent("Warning", *items, type=_TYPES[area_level])

    def _extent_elements(self, row: _Row, area_level: AreaLevel) -> list[Xml]:
        """Write the two elements that say how much of an area its warnings cover. A municipality has neither.

        FullStatus is 全域 if all of the area's municipalities have the same kinds ("uniform"), and otherwise 一部.

        EditingMark is 1 for the areas that a short summary would name: the largest uniform ones and, outside those,
        each group of municipalities, uniform or not. This rule is inferred from real telegrams.

        `area_level` is the list in which the row is being written.
        """
        if area_level is AreaLevel.MUNICIPALITY:
            return []
        above = self._listed(_LEVEL_ABOVE[area_level]) if area_level in _LEVEL_ABOVE else []
        # Look for the area's parent in the list above. In parts of Hokkaido the top list holds subdivisions and not the
        # region, so look for the area itself too.
        codes_above = (row.area.parent, row.area.code)
        rows_above = [each for each in above if each.area.code in codes_above]
        is_in_uniform_area = any(each.is_uniform for each in rows_above)
        is_marked = (row.is_uniform or area_level is AreaLevel.GROUP) and not is_in_uniform_area
        return [
            leaf("FullStatus", "全域" if row.is_uniform else "一部"),
            leaf("EditingMark", "1" if is_marked else "0"),
        ]

    def _kind_element(self, change: Change, area: Area) -> Xml:
        """Write the Body's Kind for one change: the warning, its status, and the kind that was in force before.

        Only a municipality's also says what the level means, and gives the figure behind it.
        """
        more = [leaf("Status", change.status)]
        if change.before:
            more.append(named("LastKind", KINDS[change.before].name, KINDS[change.before].code))
        if change.after and area.level is AreaLevel.MUNICIPALITY:
            more.append(_significancy_property(change.kind))
            figure = quantity(self._bulletin, change.kind.family, area.code)
            if figure:
                more.append(figure)
        return named("Kind", change.kind.name, change.kind.code, *more)


def _danger_of(kind: WarningKind) -> str:
    """Return what a headline tells people to beware of under this kind of warning, such as 高波.

    The wind has no one word for all its kinds, so the word is taken from the kind's name, such as 暴風 or 風雪.
    """
    return WARNING_WORDING[kind.family].danger or _subject_of(kind)


def _subject_of(kind: WarningKind) -> str:
    """Return a kind's name without its level and grade: 暴風雪 of 暴風雪警報, and 大雨 of レベル３大雨警報."""
    return kind.name.removeprefix(f"レベル{full_width(kind.level)}").removesuffix(GRADES[kind.level])


def _significancy_property(kind: WarningKind) -> Xml:
    """Write the Property that says what a kind's level means, such as 警戒レベル３相当 or 警報級.

    Only rain, landslide and storm surge have a 警戒レベル (`is_numbered`). JMA adds 相当 to it from level 3 up.
    """
    if not kind.is_numbered:
        meaning = f"{GRADES[kind.level]}級"
    elif kind.level >= WARNING_LEVEL:
        meaning = f"警戒レベル{full_width(kind.level)}相当"
    else:
        meaning = f"警戒レベル{full_width(kind.level)}"
    # JMA's code is the level, and then 1 if it is a 警戒レベル or 0 if not: 31 for 警戒レベル３相当, 30 for 警報級.
    code = f"{kind.level}1" if kind.is_numbered else f"{kind.level}0"
    type_name = WARNING_WORDING[kind.family].risk  # Such as 風危険度.
    significancy = named("Significancy", meaning, code, type=type_name)
    return typed_property(type_name, parent("SignificancyPart", parent("Base", significancy)))
