"""Writes VPCU51 (地方海上警報), in the layout of JMA's sample telegrams."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from senjo.bulletins.edition import Edition
from senjo.bulletins.telegrams import jmx
from senjo.bulletins.telegrams.jmx import named
from senjo.bulletins.telegrams.quantities import quantity
from senjo.bulletins.warning_change import Change
from senjo.bulletins.warning_wording import LIFTED_CODE, withdrawal_sentence
from senjo.bulletins.xml_builder import Xml, parent
from senjo.grid.areas import Area, AreaLevel
from senjo.grid.place_names import region_name
from senjo.grid.seas import built_in_seas
from senjo.hazards.issuance import WarningBulletin
from senjo.hazards.kinds import KINDS, MARINE_FAMILIES, WarningKind

# The two that JMA's samples show. Elsewhere the title is the sea area's own name (ours).
_TITLES = {"3000": "東京", "6000": "沖縄"}
_TYPE = "地方海上警報"


@dataclass(frozen=True)
class _Entry:
    """One warning of one sea area, or of the whole region."""

    area: Area
    kind: WarningKind | None
    """None if the area has just lost its last warning."""

    @property
    def kind_name(self) -> str:
        """The warning's name, or JMA's word for the lifting of an area's last one."""
        return self.kind.name if self.kind else "海上警報解除"

    def kind_element(self) -> Xml:
        """Write the Kind element: the name and code of the warning, or of its lifting."""
        return named("Kind", self.kind_name, self.kind.code if self.kind else LIFTED_CODE)

    def area_element(self) -> Xml:
        """Write the Area element: the area's name and code."""
        return named("Area", self.area.name, self.area.code)


class Vpcu51:
    """The telegram of one bulletin of marine warnings."""

    def __init__(self, bulletin: WarningBulletin) -> None:
        self._bulletin = bulletin
        # The table of seas keeps its sea areas where the table of land keeps municipalities.
        self._sea_areas = built_in_seas().municipalities_in(bulletin.region)

    @property
    def title(self) -> str:
        """The title in the telegram's Head, such as 沖縄海上気象."""
        region = self._bulletin.region
        if region in _TITLES:
            return f"{_TITLES[region]}海上気象"
        return f"{region_name(region)}海上気象"

    @property
    def headline(self) -> str:
        """Each area with its warning. This wording is ours, since JMA leaves the telegram's headline empty."""
        entries = "".join(f"{entry.area.name}：{entry.kind_name}。" for entry in self._entries())
        return entries + withdrawal_sentence(self._bulletin.withdrawn_because)

    def changes(self) -> list[Change]:
        """List each warning that a sea area has, or has just lost."""
        changes = []
        for place in self._sea_areas:
            for family in MARINE_FAMILIES:
                before = self._bulletin.before.get(family, {}).get(place)
                after = self._bulletin.after.get(family, {}).get(place)
                if before or after:
                    changes.append(Change(place, before, after))
        return changes

    def write(self, edition: Edition, notices: Sequence[str]) -> str:
        """Return the whole telegram as XML. `notices` are caveats, such as that it is a test, which open the Body.

        The headline is marked 【非公式】 (unofficial). When senjo publishes as JMA it is left empty instead, as it is
        in JMA's own marine telegrams.
        """
        issued_at = self._bulletin.stamp.issued_at
        entries = self._entries()
        control = jmx.control("地方海上警報（Ｈ２８）", issued_at, self._bulletin.region, edition)
        head = jmx.head(
            title=self.title,
            issued_at=issued_at,
            info_kind=_TYPE,
            version="1.0_2",
            headline="" if edition.settings.is_jma else edition.marked(self.headline),
            information=[parent("Information", *map(self._head_item, entries), type=_TYPE)],
        )
        body = jmx.body(notices, parent("Warning", *map(self._body_item, entries), type=_TYPE))
        # The opening tag declares its namespaces in the order of JMA's samples: `jmx`, then `jmx_add` ("addition").
        return jmx.report(control, head, body, declares_addition_first=False)

    def _head_item(self, entry: _Entry) -> Xml:
        """Write an entry's Item in the Head's summary: its kind of warning and its area."""
        return parent("Item", entry.kind_element(), parent("Areas", entry.area_element(), codeType="地方海上予報区"))

    def _body_item(self, entry: _Entry) -> Xml:
        """Write an entry's Item in the Body: its kind, the figure behind it if there is one, and its area."""
        kinds = [entry.kind_element()]
        figure = quantity(self._bulletin, entry.kind.family, entry.area.code) if entry.kind else None
        if figure:
            kinds.append(parent("Kind", figure))
        return parent("Item", *kinds, entry.area_element())

    def _entries(self) -> list[_Entry]:
        """List what is in force, family by family, and then the areas that have just lost their last warning."""
        entries = []
        for family in MARINE_FAMILIES:
            in_force = self._bulletin.after.get(family, {})
            entries += self._entries_of({place: KINDS[key] for place, key in in_force.items()})
        was_warned = {place for places in self._bulletin.before.values() for place in places}
        is_warned = {place for places in self._bulletin.after.values() for place in places}
        # None stands for "no warning any more".
        lifted = dict.fromkeys(was_warned - is_warned, None)
        return entries + self._entries_of(lifted)

    def _entries_of(self, kinds: Mapping[str, WarningKind | None]) -> list[_Entry]:
        """Make an entry for each sea area in `kinds`, which gives its warning, or None if its last one is lifted.

        If all of the region's sea areas have the same kind, one entry for the region stands for them.
        """
        seas = built_in_seas()
        has_every_sea_area = len(kinds) == len(self._sea_areas)
        are_all_alike = len(set(kinds.values())) == 1
        if has_every_sea_area and are_all_alike:
            region = seas[AreaLevel.REGION][self._bulletin.region]
            return [_Entry(region, kinds[self._sea_areas[0]])]
        sea_area_by_code = seas[AreaLevel.MUNICIPALITY]  # At sea, that level holds the sea areas.
        return [_Entry(sea_area_by_code[place], kinds[place]) for place in sorted(kinds)]
