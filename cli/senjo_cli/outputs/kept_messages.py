"""Reads the JSON that is kept of each message to subscribers, in one model for every kind."""

from datetime import datetime

from senjo.bulletins.place import Place
from senjo.bulletins.site_json import SiteChangeJson
from senjo.record import Record
from senjo.reports.status import Status
from senjo.sites.findings import SITE, SITE_FORECAST
from senjo.sites.news import Change


class ListedPlace(Place):
    """One entry of a message's `areas`. Each kind of message has only some of these keys."""

    new: bool = False
    level: int | None = None
    """Of a warning: its level after this message."""
    previous_level: int | None = None
    kind_name: str | None = None
    """Of a warning: JMA's name for it."""
    origin: datetime | None = None
    """Of a rainband: the base time from which its quiet period counts."""

    @property
    def has_changed(self) -> bool:
        """Whether the message names this place anew, or changes its level."""
        return self.new or self.level != self.previous_level


class KeptMessage(Record):
    """A bulletin or a notice. docs/outputs.md documents the keys."""

    id: str
    status: Status
    kind: str
    level: int
    title: str
    headline: str
    base_time: datetime | None
    issued_at: datetime
    area_codes: frozenset[str]
    """The codes of the areas, or the names of the sites, whose subscribers get it."""
    number: int | None = None
    """Its 第N号. A notice has none."""
    areas: tuple[ListedPlace, ...] = ()
    sites: tuple[SiteChangeJson, ...] = ()
    reason: str | None = None
    """Why it withdraws something. None for any other message."""
    resolved: bool = False
    """Of a notice on judging: senjo can judge again."""
    unconfirmed: bool = False
    """It says that its warnings stay in force only because their data is missing."""

    @property
    def is_about_sites(self) -> bool:
        """Whether the message concerns the user's sites, and not JMA's areas."""
        return self.kind in (SITE, SITE_FORECAST)

    @property
    def hazard(self) -> str:
        """The message's kind, except that `site` and `site_forecast` both give `site`."""
        return SITE if self.is_about_sites else self.kind

    @property
    def is_withdrawal(self) -> bool:
        """Whether the message takes something back (取消), at an operator's request or after a corrected file."""
        return self.reason is not None

    @property
    def counts_from(self) -> datetime:
        """The time from which the message takes effect in a timeline, which is normally its cycle's base time.

        For a withdrawal, which comes between cycles, and for a message with no base time, it is the time of issue.
        """
        if self.is_withdrawal or self.base_time is None:
            return self.issued_at
        return self.base_time

    @property
    def withdrawn_places(self) -> list[str]:
        """The codes of the areas, or the names of the sites, in which the message takes something back."""
        if not self.is_withdrawal:
            return []
        if self.is_about_sites:
            return [site.name for site in self.sites if site.change is Change.WITHDRAWN]
        # The areas of a rainband or of record rain have no level, and all that are listed are withdrawn. A warning's
        # bulletin also lists the warnings that it leaves in force, so there only the changed ones count.
        codes = [area.code for area in self.areas if area.level is None or area.has_changed]
        return list(dict.fromkeys(codes))
