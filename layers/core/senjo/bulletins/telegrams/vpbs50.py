"""Writes VPBS50 (府県気象防災速報), which carries the rainband bulletins and record rain."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from senjo.bulletins.edition import Edition
from senjo.bulletins.telegrams import jmx
from senjo.bulletins.telegrams.jmx import leaf, minute, named, parent
from senjo.bulletins.telegrams.offices import office_code
from senjo.grid.place_names import region_name, subdivision_name
from senjo.numbering import Stamp
from senjo.settings import Settings
from senjo.times import JST, minute_stamp


@dataclass(frozen=True, kw_only=True)
class Vpbs50:
    name: str
    condition: str
    event_letter: str
    region: str
    series_started_at: datetime
    number: int
    stamp: Stamp
    headline: str
    subdivisions: Sequence[str]
    items: Sequence[str]
    """The Body's, as XML."""
    is_withdrawal: bool
    notices: Sequence[str]

    @property
    def title(self) -> str:
        return f"{region_name(self.region)}気象防災速報（{self.name}）"

    def event_id(self, settings: Settings) -> str:
        first, this = (minute_stamp(time, JST) for time in (self.series_started_at, self.stamp.issued_at))
        return f"{self.event_letter}{office_code(self.region, settings)}{first}_{this}"

    def write(self, edition: Edition) -> str:
        issued_at, info_type = self.stamp.issued_at, "取消" if self.is_withdrawal else "発表"
        tag = parent(
            "Item",
            parent("Kind", leaf("Name", "情報タグ"), leaf("Condition", self.condition)),
            parent(
                f"Areas {jmx.AREA_CODES}", *(named("Area", subdivision_name(code), code) for code in self.subdivisions)
            ),
        )
        headline = leaf("Text", edition.marked(self.headline)), parent('Information type="情報タグ"', tag)
        if self.is_withdrawal:
            # Clients take the Body's areas for those in force, so a withdrawal's has none.
            body = parent("Comment", leaf('Text type="補足"', self.headline))
        else:
            info = parent("MeteorologicalInfo", minute("DateTime", issued_at), *self.items)
            body = parent('MeteorologicalInfos type="観測実況"', info)
        event_id = self.event_id(edition.settings)
        return jmx.report(
            jmx.control("府県気象防災速報", issued_at, self.region, edition),
            jmx.head(self.title, issued_at, event_id, info_type, str(self.number), "気象解説情報", *headline),
            parent(jmx.BODY, *(leaf("Notice", notice) for notice in self.notices), body),
            addition_first=self.event_letter == "K",
        )
