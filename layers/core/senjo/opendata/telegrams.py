"""JMA's Atom feed of telegrams, of which senjo takes the typhoons' and JMA's own VPBS50."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from xml.etree.ElementTree import Element

from senjo.decoding.xml_reader import ORIGINAL, parse_xml, text_of, time_of
from senjo.errors import BadInputError
from senjo.language import _
from senjo.opendata.client import REPLY_BYTES
from senjo.opendata.mirror import JMA_DATA
from senjo.opendata.source import Listing, Offer, Source, sole_part
from senjo.times import HOUR, MINUTE, parse_stamp

_ATOM = "{http://www.w3.org/2005/Atom}"
_VPBS50 = "VPBS50"
# A link is like https://www.data.jma.go.jp/developer/xml/data/20261107071258_0_VPBS50_050000.xml. Only its path is
# used, and only if that is as plain as this. So the feed can choose neither the host that is asked nor a folder here.
_LINK = re.compile(
    r"""https?://[^/]+
        (?P<path>
            (/[\w-]{1,40}){0,8}/
            (?P<name>(?P<stamp>\d{14})_\d{1,3}_(?P<code>VPBS50|VPTW6[0-5])_\w{1,20}\.xml)
        )""",
    re.ASCII | re.VERBOSE,
)


@dataclass(frozen=True)
class _Entry:
    """A telegram in the feed."""

    code: str
    """VPBS50 or, for each of up to six storms, one of VPTW60 to VPTW65."""
    offer: Offer


def read_short_feed(data: bytes) -> Listing:
    """Read JMA's feed of the last minutes, and offer every typhoon telegram and every VPBS50 in it."""
    feed = _parse_feed(data)
    return Listing(offers=tuple(entry.offer for entry in _entries(feed)), newest=_updated(feed))


def read_long_feed(data: bytes) -> Listing:
    """Read JMA's feed of the last days, and offer each typhoon's newest telegram and every VPBS50.

    A typhoon's older telegrams are not needed, since each replaces the one before.
    """
    feed = _parse_feed(data)
    newest_by_storm = {}
    rainbands = []
    for entry in _entries(feed):
        if entry.code == _VPBS50:
            rainbands.append(entry.offer.model_copy(update={"is_past": True}))
        else:
            # Each storm has a code of its own. The entries are oldest first, so the newest is the one that stays.
            newest_by_storm[entry.code] = entry.offer
    return Listing(offers=(*newest_by_storm.values(), *rainbands), newest=_updated(feed))


def checked_telegram(offer: Offer, parts: Sequence[bytes]) -> bytes:
    """Return the site's reply unchanged, or raise BadInputError if it is not one of JMA's telegrams.

    The door's later check is not enough, because the door skips a VPBS50 of an unknown kind and does not refuse it.
    """
    data = sole_part(offer, parts)
    if not text_of(parse_xml(data), "Control/Title"):
        raise BadInputError(_("this is not one of JMA's telegrams"), ORIGINAL)
    return data


def _parse_feed(data: bytes) -> Element:
    """Parse an Atom feed, and return its root."""
    feed = parse_xml(data, most_bytes=REPLY_BYTES)
    if feed.tag != f"{_ATOM}feed":
        raise BadInputError(_("this is not an Atom feed"), ORIGINAL)
    return feed


def _entries(feed: Element) -> list[_Entry]:
    """List the feed's telegrams that senjo takes, the oldest first."""
    entries = []
    for link in feed.iterfind(f"{_ATOM}entry/{_ATOM}link"):
        match = _LINK.fullmatch(link.get("href", ""))
        if not match:
            continue
        try:
            issued_at = parse_stamp(match["stamp"])
        except ValueError:
            continue
        # A VPBS50 is the record of what JMA itself announced, so it is never tidied out of the feed's folder.
        is_kept = match["code"] == _VPBS50
        offer = Offer(name=match["name"], time=issued_at, urls=(JMA_DATA + match["path"],), is_kept=is_kept)
        entries.append(_Entry(match["code"], offer))
    return sorted(entries, key=lambda entry: entry.offer.time)


def _updated(feed: Element) -> datetime | None:
    """Return when the feed was last written, or None if it does not say."""
    path = "{*}updated"
    if not text_of(feed, path):
        return None
    try:
        return time_of(feed, path)
    except ValueError as error:
        raise BadInputError(_("the feed's time can't be read"), ORIGINAL) from error


SHORT_FEED = Source(
    name="telegrams",
    list_url=f"{JMA_DATA}/developer/xml/feed/extra.xml",
    read_list=read_short_feed,
    make_file=checked_telegram,
    stopped_after=2 * HOUR,
)
LONG_FEED = Source(
    name="earlier telegrams",
    list_url=f"{JMA_DATA}/developer/xml/feed/extra_l.xml",
    read_list=read_long_feed,
    make_file=checked_telegram,
    # The short feed holds at least 10 minutes. So after any pause that it may not cover, this one is due.
    list_every=10 * MINUTE,
    stopped_after=4 * HOUR,
)
