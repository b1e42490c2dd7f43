"""Writes VPCU51 (地方海上警報), in the layout of JMA's sample telegrams."""

from collections.abc import Iterator, Sequence

from senjo.bulletins.edition import Edition
from senjo.bulletins.telegrams import jmx
from senjo.bulletins.telegrams.jmx import leaf, named, parent
from senjo.bulletins.warning_wording import Change, quantity
from senjo.grid.areas import Area, AreaLevel
from senjo.grid.place_names import region_name
from senjo.grid.seas import built_in_seas
from senjo.hazards.issuance import WarningBulletin
from senjo.hazards.kinds import KINDS, Family

# The two that JMA's samples show. Elsewhere the title is the sea area's own name (ours).
_TITLES = {"3000": "東京", "6000": "沖縄"}
_TYPE, _LIFTED = 'type="地方海上警報"', "海上警報解除"


class Vpcu51:
    def __init__(self, bulletin: WarningBulletin) -> None:
        self._bulletin = bulletin
        self._places = built_in_seas().municipalities_in(bulletin.region)

    @property
    def title(self) -> str:
        return f"{_TITLES.get(self._bulletin.region) or region_name(self._bulletin.region)}海上気象"

    @property
    def headline(self) -> str:
        """This wording is ours, since JMA leaves the telegram's headline empty."""
        reason = self._bulletin.withdrawn_because
        items = "".join(f"{area.name}：{KINDS[kind].name if kind else _LIFTED}。" for area, kind in self._items())
        return items + ("" if reason is None else f"運用者の判断による解除です。理由：{reason}")

    def changes(self) -> list[tuple[str, Change]]:
        before, after = self._bulletin.before, self._bulletin.after
        each = ((p, Change(before.get(f, {}).get(p), after.get(f, {}).get(p))) for p in self._places for f in Family)
        return [(place, change) for place, change in each if change.kind]

    def write(self, edition: Edition, notices: Sequence[str]) -> str:
        bulletin, summary, items = self._bulletin, [], []
        for area, key in self._items():
            kind = named("Kind", KINDS[key].name, KINDS[key].code) if key else named("Kind", _LIFTED, "00")
            place = named("Area", area.name, area.code)
            summary.append(parent("Item", kind, parent('Areas codeType="地方海上予報区"', place)))
            figure = bulletin.figures.get((KINDS[key].family, area.code)) if key else None
            items.append(parent("Item", kind, *(parent("Kind", p) for p in quantity(figure, at_sea=True)), place))
        issued_at = bulletin.stamp.issued_at
        text = "" if edition.settings.is_jma else edition.marked(self.headline)
        headline = leaf("Text", text), parent(f"Information {_TYPE}", *summary)
        return jmx.report(
            jmx.control("地方海上警報（Ｈ２８）", issued_at, bulletin.region, edition),
            jmx.head(self.title, issued_at, "", "発表", "", "地方海上警報", *headline, version="1.0_2"),
            parent(jmx.BODY, *(leaf("Notice", notice) for notice in notices), parent(f"Warning {_TYPE}", *items)),
            addition_first=False,
        )

    def _items(self) -> Iterator[tuple[Area, str | None]]:
        """What is in force, then the areas that have just lost their last warning. None is 解除."""
        seas, before, after = built_in_seas(), self._bulletin.before, self._bulletin.after
        was, now = ({place for kinds in each.values() for place in kinds} for each in (before, after))
        groups: list[dict[str, str | None]] = [dict(after[family]) for family in Family if family in after]
        for kinds in (*groups, dict.fromkeys(was - now)):
            if len(kinds) == len(self._places) and len(set(kinds.values())) == 1:
                yield seas[AreaLevel.REGION][self._bulletin.region], kinds[self._places[0]]
            else:
                yield from ((seas[AreaLevel.MUNICIPALITY][place], kinds[place]) for place in sorted(kinds))
