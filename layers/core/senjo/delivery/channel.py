"""Reads a channel's URL. The URL is a secret, so no error here quotes any part of it."""

import re
import unicodedata
from dataclasses import dataclass, field

from senjo.delivery.services import SERVICE_BY_SCHEME, SERVICES, Service
from senjo.errors import BadInputError
from senjo.language import _, joined
from senjo.text import is_one_line

# SSM holds a secret of this size.
_MOST_BYTES = 4096
_URL_START = re.compile(r"(?P<scheme>[a-z][a-z0-9+.-]*)://(?P<host>[^/:?#]*)")
_WEB_SCHEMES = ("http", "https")


@dataclass(frozen=True)
class Channel:
    """A URL that senjo can post to."""

    url: str = field(repr=False)
    scheme: str
    """The scheme of its Apprise URL, which is `slack` for an https:// address of Slack's too."""
    host: str
    """Where its posts go. This and the scheme are all of it that may be shown."""


def is_channel(address: str) -> bool:
    """Say whether an address is meant as a channel's URL, rightly typed or not. Any other is left to SNS."""
    url = _half_width(address).strip()
    start = _URL_START.match(url.lower())
    if start is None:
        return False
    if start["scheme"] not in _WEB_SCHEMES:
        return True
    return _service_at(start["host"]) is not None or _service_by_path(url) is not None


def parse_channel(address: str) -> Channel:
    """Check a channel's URL, without reaching its service. Raise BadInputError if senjo can't or won't post to it."""
    from senjo.delivery.apprise_client import host_of

    url = address.strip()
    if url.count("://") > 1 or len(url.split()) > 1 or not is_one_line(url):
        raise BadInputError(
            _("this is not one URL"), _("Subscribe each URL on its own, and write a space in one as %20")
        )
    if len(url.encode()) > _MOST_BYTES:
        raise BadInputError(
            _("this URL is longer than {most_bytes} bytes", most_bytes=_MOST_BYTES), _("Check that it is only the URL")
        )
    if _start_of(url) != _start_of(_half_width(url)):
        raise BadInputError(_("this URL has full-width characters"), _("Paste it, or type it in half-width (半角)"))
    scheme = _scheme_of(url)
    return Channel(url, scheme, host_of(url, SERVICE_BY_SCHEME[scheme]))


def _half_width(text: str) -> str:
    """Return a text with its full-width letters, digits and signs made plain."""
    return unicodedata.normalize("NFKC", text)


def _start_of(url: str) -> str | None:
    """Return a URL's scheme and host, if it has them. What follows may rightly be in Japanese, as a room's name is."""
    start = _URL_START.match(url.lower())
    return start[0] if start else None


def _scheme_of(url: str) -> str:
    """Return the scheme by which Apprise, the library that posts, knows a URL's service, or raise BadInputError.

    Both `slack://…` and Slack's own https:// address give `slack`. The first of a service's schemes is also its name.
    """
    if start := _URL_START.match(url.lower()):
        if start["scheme"] in SERVICE_BY_SCHEME:
            return start["scheme"]
        service = _service_at(start["host"])
        if service and start["scheme"] == "https":
            return service.schemes[0]
        meant = _service_by_path(url)
        if meant and service is None and start["scheme"] in _WEB_SCHEMES:
            cause = _("this looks like a {schemes} address, but its host is wrong", schemes=meant.schemes[0])
            raise BadInputError(cause, _("Give {example}", example=meant.example))
    schemes = joined(f"{scheme}://" for scheme in SERVICE_BY_SCHEME)
    remedy = _(
        "Give the https:// address from Slack, Teams or Discord, or a URL that starts with one of {schemes}",
        schemes=schemes,
    )
    raise BadInputError(_("senjo does not post to this kind of URL"), remedy)


def _service_at(host: str) -> Service | None:
    """Return the service that hands out https:// addresses on this host, if there is one."""
    for service in SERVICES:
        if service.webhook_hosts and re.fullmatch(service.webhook_hosts, host):
            return service
    return None


def _service_by_path(url: str) -> Service | None:
    """Return the service whose https:// addresses have a path like this URL's, if there is one."""
    for service in SERVICES:
        if service.webhook_path and re.search(service.webhook_path, url):
            return service
    return None
