"""The file in which open rain reaches senjo. `open_rain_grid` puts it on the mesh.

Open rain is the 5 km rain on JMA's website, where each hour is two GeoJSON replies: its values and its holes. One
file holds the hours of one product and base time. It is a zip, such as `open_rain_forecast_20260701031000.zip`:

    about.json    {"format": 1, "product": "open_rain_forecast", "base_time": "2026-07-01T03:10:00Z", "leads_min": [60]}
    60.json       {"lons": [130.53125], "lats": [33.525], "mm": [42.0], "holes": [[[[-45, 85], [315, 85], …]]]}

The numbers are JMA's, unchanged. Only GeoJSON's wrapping of each point is dropped, since it is four fifths of a reply.
This module needs no numpy, so the fetcher can do without it.
"""

import io
import lzma
import zipfile
import zlib
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Literal, NamedTuple, TypeVar

from pydantic import AwareDatetime, Field, FiniteFloat, ValidationError
from typing_extensions import TypedDict

from senjo.decoding import limits
from senjo.errors import BadInputError
from senjo.language import _
from senjo.library_words import validation_reason
from senjo.products import Product
from senjo.record import Record
from senjo.times import MINUTE

FETCH_AGAIN = _("Fetch it again. If that does not help, JMA may have changed its site")
_ABOUT = "about.json"

Degrees = Annotated[float, Field(ge=-720, le=720)]
"""JMA's outermost hole reaches from 45°W to 315°E."""
Ring = Annotated[list[tuple[Degrees, Degrees]], Field(min_length=3)]
"""The longitude and latitude of each corner."""
Polygon = Annotated[list[Ring], Field(min_length=1)]
"""Its outline, and then those of any gaps in it."""

Lead = Annotated[int, Field(ge=0, le=24 * 60)]

Model = TypeVar("Model", bound=Record)


class PublishedHour(NamedTuple):
    """JMA's two replies for one hour of rain, each the bytes of a GeoJSON file."""

    values: bytes
    """The element `rasrf_point`."""
    holes: bytes
    """The element `rasrf_nd`."""


class About(Record):
    """What a file says of itself."""

    format: Literal[1]
    product: str
    base_time: AwareDatetime
    leads_min: Annotated[tuple[Lead, ...], Field(min_length=1)]
    """The end of each of its hours, in minutes from the base time."""


class OpenHour(Record):
    """One hour of a file. The first three lists have an entry for each 5 km cell in which it rained."""

    lons: list[Degrees]
    lats: list[Degrees]
    mm: list[FiniteFloat]
    holes: list[Polygon]
    """Where JMA has no data."""


# These describe JMA's replies. Points are plain dicts, since making a record of each would take several times as long.
class _Point(TypedDict):
    type: Literal["Point"]
    coordinates: tuple[Degrees, Degrees]


class _Amount(TypedDict):
    value: Annotated[FiniteFloat, Field(strict=True)] | Annotated[str, Field(pattern=r"^ *-?[0-9]{1,9}(\.[0-9]*)? *$")]


class _RainFeature(TypedDict):
    geometry: _Point
    properties: _Amount


class _Values(Record):
    type: Literal["FeatureCollection"]
    features: Annotated[list[_RainFeature], Field(fail_fast=True)]


class _OnePolygon(Record):
    type: Literal["Polygon"]
    coordinates: Polygon


class _ManyPolygons(Record):
    type: Literal["MultiPolygon"]
    coordinates: list[Polygon]


class _NoData(Record):
    level: Literal["NoData"]


class _HoleFeature(Record):
    geometry: Annotated[_OnePolygon | _ManyPolygons, Field(discriminator="type")]
    properties: _NoData


class _Holes(Record):
    type: Literal["FeatureCollection"]
    features: list[_HoleFeature]


def open_rain_file(product: Product, base_time: datetime, hours: Mapping[datetime, PublishedHour]) -> tuple[str, bytes]:
    """Return the name and the bytes of the file that holds JMA's replies for one product and base time.

    `product` is `OPEN_RAIN` or `OPEN_RAIN_FORECAST`, and `hours` are by the time at which each ends. The same replies
    always give the same bytes. Raise BadInputError if a reply has the wrong shape.
    """
    by_lead = {(end - base_time) // MINUTE: _unwrap(hours[end]) for end in sorted(hours)}
    about = About(format=1, product=product.key, base_time=base_time, leads_min=tuple(by_lead))
    members: dict[str, Record] = {_ABOUT: about}
    for lead_min, hour in by_lead.items():
        members[_hour_name(lead_min)] = hour

    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            # A `ZipInfo` has a fixed date. The present one would make a second fetch look like a correction.
            archive.writestr(zipfile.ZipInfo(name), content.model_dump_json(), zipfile.ZIP_DEFLATED, compresslevel=1)
    return product.file_name(base_time), buffer.getvalue()


def read_about(data: bytes) -> About:
    """Return the product, base time and leads that a zip of open rain says it holds.

    A zip's index is at its end, so this also refuses a half-written file.
    """
    return _parse(About, _unzip(data, _ABOUT), _ABOUT)


def read_hour(data: bytes, lead_min: int) -> OpenHour:
    """Return the hour of a file that ends this many minutes after its base time."""
    name = _hour_name(lead_min)
    hour = _parse(OpenHour, _unzip(data, name), name)
    lengths_agree = len(hour.lons) == len(hour.lats) == len(hour.mm)
    if not lengths_agree:
        raise BadInputError(_("in {name}, lons, lats and mm differ in length", name=name), FETCH_AGAIN)
    return hour


def _unwrap(published: PublishedHour) -> OpenHour:
    """Take the points of rain and the polygons without data out of JMA's two GeoJSON replies for an hour."""
    points = _parse(_Values, published.values, _("JMA's {layer}", layer="rasrf_point")).features
    holes = []
    for feature in _parse(_Holes, published.holes, _("JMA's {layer}", layer="rasrf_nd")).features:
        if isinstance(feature.geometry, _OnePolygon):
            holes.append(feature.geometry.coordinates)
        else:  # A MultiPolygon, which is a list of polygons.
            holes.extend(feature.geometry.coordinates)
    # GeoJSON gives a point's coordinates as (longitude, latitude).
    return OpenHour(
        lons=[point["geometry"]["coordinates"][0] for point in points],
        lats=[point["geometry"]["coordinates"][1] for point in points],
        mm=[float(point["properties"]["value"]) for point in points],
        holes=holes,
    )


def _hour_name(lead_min: int) -> str:
    """Return the name of an hour within the zip."""
    return f"{lead_min}.json"


def _unzip(data: bytes, name: str) -> bytes:
    """Return the content of the file `name` in a zip. Refuse one that is too large, without unpacking all of it."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open(name) as member:
            content = member.read(limits.FILE_BYTES + 1)
    except KeyError as error:
        raise BadInputError(_("it holds no {name}", name=name), _("Fetch it again with `senjo fetch live`")) from error
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError) as error:
        raise BadInputError(
            _("the zip data is damaged or cut short: {error}", error=str(error)), _("Fetch it again")
        ) from error
    limits.require(len(content), limits.FILE_BYTES, _("bytes in an hour of open rain"))
    return content


def _parse(model: type[Model], text: bytes, what: str) -> Model:
    """Read JSON as this model, or refuse it with the place of its first fault. `what` names it in that error."""
    try:
        return model.model_validate_json(text)
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
        place = ".".join(map(str, first["loc"])) or _("its top level")
        raise BadInputError(
            _(
                "{what} has the wrong shape at {place}: {problem}",
                what=what,
                place=place,
                problem=validation_reason(first),
            ),
            FETCH_AGAIN,
        ) from error
