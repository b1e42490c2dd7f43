"""Gathers what a file says of each site, over several rows or features, and makes the sites of it."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field

from senjo.decoding import limits
from senjo.errors import BadInputError
from senjo.grid.stations import station_towns
from senjo.inputs.site_checks import require_few_cells, require_usable_together, require_within
from senjo.inputs.site_columns import read_name, read_words
from senjo.inputs.site_shapes import Drawing, shape_of
from senjo.language import Translatable, _
from senjo.sites.places import Places, Site, name_key

_BETWEEN_GAUGES = re.compile(r"[\s,、;]+")
# A spreadsheet may save a station's number as 63,477 or 63477.0.
_SPREADSHEET_NUMBER = re.compile(r"(?P<thousands>[0-9]+),?(?P<rest>[0-9]{3})(\.0+)?")
# A station's number has five digits. One with a digit more or less is taken for a slip, and not for an own gauge.
_LIKE_A_STATION = re.compile(r"[0-9]{4,6}")


@dataclass
class Draft:
    """What a file has said so far of one site."""

    name: str
    where: Translatable
    """Where the file first names it, such as `line 3`."""
    group: str = ""
    stations: list[str] = field(default_factory=list)
    own_gauges: list[str] = field(default_factory=list)
    drawing: Drawing = field(default_factory=Drawing)

    def join_group(self, written: str) -> None:
        """Put the site in a group, unless the text is empty. Refuse a second group."""
        group = read_name(written, _("the group"))
        if group and self.group and name_key(group) != name_key(self.group):
            raise BadInputError(
                _(
                    "{name} is in {group} here, but in {earlier} before",
                    name=self.name,
                    group=group,
                    earlier=self.group,
                ),
                _("Give a site one group. If these are two sites, give each its own name"),
            )
        self.group = self.group or group

    def add_gauges(self, written: str) -> None:
        """Add the gauges that a text lists: AMeDAS stations by number, and the user's own by name."""
        text = unicodedata.normalize("NFKC", written)
        if number := _SPREADSHEET_NUMBER.fullmatch(text):
            # A spreadsheet has written the station 63477 as 63,477 or 63477.0.
            text = number["thousands"] + number["rest"]
        for gauge in filter(None, _BETWEEN_GAUGES.split(text)):
            if gauge in station_towns():
                self.stations.append(gauge)
            elif _LIKE_A_STATION.fullmatch(gauge):
                remedy = _(
                    "Give its five digits in JMA's amedastable.json. If it is your own, put a letter in its name"
                )
                raise BadInputError(_("there is no AMeDAS station {station}", station=gauge), remedy)
            else:
                self.own_gauges.append(read_words(gauge, _("the gauge")))

    def to_site(self) -> Site:
        """Make the site, with its drawing turned into cells.

        Its `towns` are the municipalities of its cells, or else of its AMeDAS stations. The one with most comes first.
        """
        if self.drawing.is_empty and not (self.stations or self.own_gauges):
            raise BadInputError(_("it has neither a shape nor gauges"), _("Give it coordinates, or list its gauges"))
        shape = None if self.drawing.is_empty else shape_of(self.drawing)
        if shape:
            towns = Counter(place.town for place in shape.places)
        else:
            towns = Counter(station_towns()[station] for station in self.stations)
        return Site(
            name=self.name,
            group=self.group,
            shape=shape,
            # `dict.fromkeys` drops repeats and keeps the order.
            stations=tuple(dict.fromkeys(self.stations)),
            own_gauges=tuple(dict.fromkeys(self.own_gauges)),
            towns=tuple(town for town, _count in towns.most_common()),
        )


class Drafts:
    """The sites of one file, while it is read."""

    def __init__(self) -> None:
        self._by_name: dict[str, Draft] = {}

    def named(self, written: str, where: Translatable) -> Draft:
        """Return the draft of the site with this name, which is new if the file has not named it before."""
        name = read_name(written, _("the name"))
        if not name:
            raise BadInputError(_("it has no name"), _("Give each row or feature its site's `name` (名称)"))
        draft = self._by_name.setdefault(name_key(name), Draft(name, where))
        require_within(len(self._by_name), limits.SITES, _("sites"))
        return draft

    def to_places(self) -> Places:
        """Turn every draft into a site, and check the sites together.

        The cells are counted after each site, so that a file with far too many is refused before all are worked out.
        """
        if not self._by_name:
            raise BadInputError(_("it has no sites"), _("To take a file's sites away, use `senjo tables --remove`"))
        sites = []
        cells: set[int] = set()
        cells_with_repeats = 0
        for draft in self._by_name.values():
            try:
                site = draft.to_site()
                cells.update(site.cells)
                cells_with_repeats += len(site.cells)
                require_few_cells(len(cells), cells_with_repeats)
            except BadInputError as error:
                raise error.about(_("{place} ({name})", place=draft.where, name=draft.name)) from error
            sites.append(site)
        require_usable_together(sites)
        return Places(sites=tuple(sites))
