"""Reads JMA's XML safely: no DTD, no entity, and no great size. Paths ignore namespaces."""

import re
from datetime import UTC, datetime
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from senjo.decoding import limits
from senjo.errors import BadInputError
from senjo.language import _
from senjo.times import PLAUSIBLE_YEARS

ORIGINAL = _("Use the file as JMA delivers it")


def parse_xml(data: bytes, most_bytes: int = limits.XML_BYTES) -> Element:
    """Parse a telegram or a feed of them, and return its root. Reject XML that is too large, unsafe or malformed."""
    limits.require(len(data), most_bytes, _("bytes of XML"))
    try:
        return fromstring(data, forbid_dtd=True)
    except (ParseError, DefusedXmlException, LookupError, ValueError) as error:
        # The last two come from a declared encoding that is unknown, or that the parser can't read, such as Shift_JIS.
        raise BadInputError(_("this is not plain, whole XML: {error}", error=str(error)), ORIGINAL) from error


def find_all(element: Element, path: str) -> list[Element]:
    """Find the elements at a path, whatever their namespaces. Its names must start with a capital, as JMA's do."""
    # Put `{*}`, which means any namespace, before each name: `Head/Title` becomes `{*}Head/{*}Title`.
    return element.findall(re.sub(r"(^|/)(?=[A-Z])", r"\1{*}", path))


def text_of(element: Element, path: str) -> str:
    """Return the text of the first element at a path. It is empty if there is none."""
    found = find_all(element, path)
    if not found:
        return ""
    return (found[0].text or "").strip()


def time_of(element: Element, path: str) -> datetime:
    """Read the time at a path, in UTC. Raise ValueError if it has no zone or no plausible year."""
    text = text_of(element, path)
    time = datetime.fromisoformat(text)
    if time.tzinfo is None or time.year not in PLAUSIBLE_YEARS:
        raise ValueError(repr(text))
    return time.astimezone(UTC)
