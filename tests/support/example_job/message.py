"""The bulletin of the example in docs/extending.md."""

from functools import partial

from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope, MessageFiles
from senjo.bulletins.forms import BulletinForm
from senjo.bulletins.message import Message
from senjo.bulletins.place import Place
from senjo.bulletins.public_json import BulletinJson
from senjo.grid.areas import built_in_areas
from senjo.grid.place_names import region_name, town_name
from senjo.numbering import Series, Stamp

TITLE = "激しい雨"


class ExampleJson(BulletinJson):
    """The keys that this kind adds to those of every bulletin."""

    areas: tuple[Place, ...]
    reason: str | None


def write_message(
    region: str, towns: list[str], stamp: Stamp, series: Series, edition: Edition, reason: str | None = None
) -> Message:
    """Write the bulletin that names these municipalities or, given a `reason`, takes their naming back."""
    form = BulletinForm(
        region=Place(code=region, name=region_name(region)),
        series_started_at=series.started_at,
        number=series.number,
        base_time=series.last_base_time,
        is_withdrawal=reason is not None,
        subject_end=TITLE,
        sms_start=TITLE,
    )
    areas = tuple(Place(code=town, name=town_name(town)) for town in towns)
    envelope = Envelope(
        form=form,
        kind="example",
        stamp=stamp,
        level=2,
        places=built_in_areas().with_parents(towns),
        title=TITLE,
        where=region_name(region),
        headline=reason or "１時間に３０ミリ以上の雨が降りました。",
        json=partial(ExampleJson, areas=areas, reason=reason),
        files=MessageFiles(name=f"EXAMPLE_{region}"),
    )
    return envelope.seal(edition)
