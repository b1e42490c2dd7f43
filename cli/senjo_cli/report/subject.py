"""What a report is about: one area, some sites, or everything, over one period."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from senjo.grid.areas import Area
from senjo.grid.hierarchy import places_in, subdivisions_of
from senjo.sites.findings import SITE
from senjo_cli.outputs.kept_messages import KeptMessage
from senjo_cli.outputs.spells import Track


@dataclass(frozen=True)
class Subject:
    """The places of a report. With neither an area nor sites, it is about every area and every site."""

    area: Area | None = None
    site_or_group: str | None = None
    sites: frozenset[str] = frozenset()
    """The sites that `site_or_group` means."""

    @property
    def is_everything(self) -> bool:
        """Whether no area or site was chosen."""
        return self.area is None and self.site_or_group is None

    @cached_property
    def towns(self) -> frozenset[str]:
        """The codes of the chosen area's municipalities, or of its sea areas."""
        return frozenset(places_in(self.area) if self.area else ())

    @cached_property
    def codes(self) -> frozenset[str]:
        """The codes of its `towns`, and of its subdivisions, for which rainbands are announced."""
        return self.towns | frozenset(subdivisions_of(self.area) if self.area else ())

    def has_area(self, code: str) -> bool:
        """Say whether a municipality, a sea area or a subdivision belongs in the report."""
        return self.is_everything or code in self.codes

    def has_site(self, name: str) -> bool:
        """Say whether a site belongs in the report."""
        return self.is_everything or name in self.sites

    def has(self, track: Track) -> bool:
        """Say whether a hazard in a place belongs in the report."""
        return self.has_site(track.place) if track.hazard == SITE else self.has_area(track.place)

    def withdrawn_by(self, message: KeptMessage) -> list[str]:
        """List the report's sites or areas in which a message takes something back."""
        is_in_report = self.has_site if message.is_about_sites else self.has_area
        return [place for place in message.withdrawn_places if is_in_report(place)]

    def is_told(self, message: KeptMessage) -> bool:
        """Say whether a subscriber to the report's places would get a message."""
        if self.is_everything:
            return True
        chosen_places = self.sites if message.is_about_sites else self.towns
        # In a message about sites, `area_codes` has the sites' names.
        return not chosen_places.isdisjoint(message.area_codes)


@dataclass(frozen=True)
class Period:
    """The time that a report covers. Both ends are included."""

    since: datetime
    until: datetime

    def __contains__(self, time: datetime) -> bool:
        """Say whether a time lies in the period, counting both ends."""
        return self.since <= time <= self.until
