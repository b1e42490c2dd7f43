"""Writes VPBS50 (府県気象防災速報), which carries the rainband bulletins and record rain."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from senjo.bulletins.edition import Edition
from senjo.bulletins.forms import BulletinForm
from senjo.bulletins.place import Place
from senjo.bulletins.telegrams import jmx
from senjo.bulletins.telegrams.jmx import minute, named
from senjo.bulletins.telegrams.offices import editorial_office, office_code
from senjo.bulletins.xml_builder import Xml, leaf, parent
from senjo.grid.place_names import region_name, subdivision_name
from senjo.numbering import Stamp
from senjo.settings import Settings
from senjo.times import JST, minute_stamp


@dataclass(frozen=True, kw_only=True)
class Vpbs50:
    """One telegram for one region."""

    name: str
    """What it tells of, as the title gives it in brackets."""
    condition: str
    """The same, as the Head's 情報タグ gives it."""
    event_letter: str
    """The first letter of its EventID."""
    region: str
    series_started_at: datetime
    number: int
    stamp: Stamp
    headline: str
    subdivisions: Sequence[str]
    items: Sequence[Xml]
    """The Body's Items."""
    is_withdrawal: bool
    notices: Sequence[str]
    declares_addition_first: bool = True
    """Whether the opening tag declares the namespace `jmx_add` before `jmx`. JMA's telegrams differ, and ours match."""

    @property
    def title(self) -> str:
        """The title in the telegram's Head, such as 福岡県気象防災速報（線状降水帯発生）."""
        return f"{region_name(self.region)}気象防災速報（{self.name}）"

    @property
    def file_name(self) -> str:
        """The end of the names of the message's files, after the time of issue: `VPBS50_400000`."""
        return f"VPBS50_{self.region}"

    def event_id(self, settings: Settings) -> str:
        """Return the EventID, such as YJPFK202607011200_202607011230.

        That is the event's letter, the office's code, and the times in JST of the series' first telegram and of this
        one.
        """
        first = minute_stamp(self.series_started_at, JST)
        this = minute_stamp(self.stamp.issued_at, JST)
        return f"{self.event_letter}{office_code(self.region, settings)}{first}_{this}"

    def form(self, base_time: datetime, sms_start: str) -> BulletinForm:
        """Return the layout for this telegram's e-mail, SMS and JSON. The SMS begins with `sms_start`."""
        return BulletinForm(
            region=Place(code=self.region, name=region_name(self.region)),
            jma_office=editorial_office(self.region),
            series_started_at=self.series_started_at,
            number=self.number,
            base_time=base_time,
            is_withdrawal=self.is_withdrawal,
            subject_end=f"{self.name} 第{self.number}号",
            sms_start=sms_start,
        )

    def write(self, edition: Edition) -> str:
        """Return the whole telegram as XML: its Control, Head and Body."""
        control = jmx.control("府県気象防災速報", self.stamp.issued_at, self.region, edition)
        head = jmx.head(
            title=self.title,
            issued_at=self.stamp.issued_at,
            event_id=self.event_id(edition.settings),
            info_type="取消" if self.is_withdrawal else "発表",
            serial=str(self.number),
            info_kind="気象解説情報",
            headline=edition.marked(self.headline),  # It begins with 【非公式】, unless the publisher is JMA.
            information=[self._information_tag()],
        )
        body = jmx.body(self.notices, self._content())
        return jmx.report(control, head, body, declares_addition_first=self.declares_addition_first)

    def _information_tag(self) -> Xml:
        """Write the Head's 情報タグ, which says what the telegram tells of, and in which subdivisions."""
        kind = parent("Kind", leaf("Name", "情報タグ"), leaf("Condition", self.condition))
        areas = [named("Area", subdivision_name(code), code) for code in self.subdivisions]
        item = parent("Item", kind, parent("Areas", *areas, codeType=jmx.AREA_CODES))
        return parent("Information", item, type="情報タグ")

    def _content(self) -> Xml:
        """Write what follows the notices in the Body: the Items or, for a withdrawal, the headline as a comment."""
        if self.is_withdrawal:
            # Clients take the Body's areas for those in force, so a withdrawal's has none.
            return parent("Comment", leaf("Text", self.headline, type="補足"))
        info = parent("MeteorologicalInfo", minute("DateTime", self.stamp.issued_at), *self.items)
        return parent("MeteorologicalInfos", info, type="観測実況")
