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
    """Say whether an address is meant as a channel's URL, even if it is mistyped.

    Any URL with a scheme such as slack:// counts. A web address counts only if it has a known service's host or path,
    since AWS's SNS posts to the others.
    """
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
    # Only the scheme and host are checked. What follows may rightly be full-width, as a room's Japanese name is.
    if _scheme_and_host(url) != _scheme_and_host(_half_width(url)):
        raise BadInputError(_("this URL has full-width characters"), _("Paste it, or type it in half-width (半角)"))
    scheme = _scheme_of(url)
    return Channel(url, scheme, host_of(url, SERVICE_BY_SCHEME[scheme]))


def _half_width(text: str) -> str:
    """Return a text with its full-width letters, digits and signs made plain."""
    return unicodedata.normalize("NFKC", text)


def _scheme_and_host(url: str) -> str | None:
    """Return the start of a URL in lower case, such as `https://hooks.slack.com`, or None if it is not a URL."""
    start = _URL_START.match(url.lower())
    return start[0] if start else None


def _scheme_of(url: str) -> str:
    """Return the scheme by which Apprise, the library that posts, knows a URL's service, or raise BadInputError.

    Both `slack://…` and Slack's own https:// address give `slack`. The first of a service's schemes is also its name.
    """
    parts = _URL_START.match(url.lower())
    if parts:
        scheme = parts["scheme"]
        if scheme in SERVICE_BY_SCHEME:
            return scheme
        service_by_host = _service_at(parts["host"])
        if service_by_host and scheme == "https":
            return service_by_host.schemes[0]
        # A known service's path on an unknown host is probably a mistyped address, which gets an error of its own.
        service_by_path = _service_by_path(url)
        if service_by_path and service_by_host is None and scheme in _WEB_SCHEMES:
            cause = _("this looks like a {schemes} address, but its host is wrong", schemes=service_by_path.schemes[0])
            raise BadInputError(cause, _("Give {example}", example=service_by_path.example))
    schemes = joined(f"{known}://" for known in SERVICE_BY_SCHEME)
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
