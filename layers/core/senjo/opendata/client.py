"""Asks JMA's site for one file at a time, within limits of size and time, and never goes to another host."""

import time
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from threading import Thread
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from senjo.decoding import limits
from senjo.errors import BadInputError
from senjo.language import Translatable, _
from senjo.opendata.mirror import Mirror
from senjo.record import Record
from senjo.store.ports import Clock

USER_AGENT = "senjo/0.1 (applies JMA's warning criteria to its open data; not JMA)"
REPLY_BYTES = limits.FILE_BYTES
"""The most that a reply may hold, once it is unpacked."""

_CHUNK_BYTES = 65_536
_MOST_REDIRECTS = 3
_REDIRECTS = (301, 302, 303, 307, 308)
_UNSTATED_WAIT = timedelta(minutes=10)
_LONGEST_WAIT = timedelta(days=1)
_TRY_LATER = _("Try again later")
_CHECK_NETWORK = _("Check the network, and HTTPS_PROXY if your office has a proxy")


class FetchError(BadInputError):
    """A request has brought no file. Its cause starts with the address."""


class AbsentError(FetchError):
    """The site says that it has no such file."""


class SiteError(FetchError):
    """The site can't be reached, is too slow, or answers with an error. Other files are likely to fail too."""


class AskedToWaitError(SiteError):
    """The site wants no requests for a while."""

    def __init__(self, cause: Translatable, wait: timedelta, *, is_for_whole_host: bool) -> None:
        """`is_for_whole_host` says that we have asked too much, and not merely that one service is down."""
        super().__init__(cause, _TRY_LATER)
        self.wait = wait
        self.is_for_whole_host = is_for_whole_host


class Version(Record):
    """What the site called one version of a file. Given this back, it can answer that nothing has changed."""

    etag: str = ""
    last_modified: str = ""

    @property
    def conditions(self) -> dict[str, str]:
        """The headers that ask for the file only if it is no longer this version."""
        headers = {"If-None-Match": self.etag, "If-Modified-Since": self.last_modified}
        return {name: value for name, value in headers.items() if value}


@dataclass(frozen=True)
class Reply:
    """A whole file, which is never empty."""

    data: bytes
    version: Version


class _Session(requests.Session):
    """A session that leaves redirects alone. Even when told not to follow one, requests would read all its body."""

    def get_redirect_target(self, resp: requests.Response) -> None:
        """Tell requests that no reply is a redirect, so that `Client` can check and follow redirects itself."""


class Client:
    """Fetches JMA's files, from a mirror if one is given. It uses the proxy and certificates that requests finds.

    Every failure is a FetchError.
    """

    def __init__(self, clock: Clock, mirror: Mirror | None, reply_seconds: float) -> None:
        """`reply_seconds` is the longest that a reply may take, from looking up the host to its last byte."""
        self._reply_seconds = reply_seconds
        self._clock = clock
        self._mirror = mirror
        self._session = _Session()
        self._session.headers.update({"User-Agent": USER_AGENT, "Accept-Encoding": "gzip"})

    def close(self) -> None:
        """Close the connections that are kept open between requests."""
        self._session.close()

    def address_of(self, jma_url: str) -> str:
        """Return the address from which to fetch one of JMA's files: the mirror's if there is one, or else JMA's."""
        return self._mirror.address_of(jma_url) if self._mirror else jma_url

    def get(self, jma_url: str) -> bytes:
        """Return a file's content."""
        reply = self.get_if_changed(jma_url, Version())
        assert reply, "without a version, nothing counts as unchanged"
        return reply.data

    def get_if_changed(self, jma_url: str, known: Version) -> Reply | None:
        """Return a file, or None if it is still the version that is known."""
        url = self.address_of(jma_url)
        deadline = time.monotonic() + self._reply_seconds
        outcome: Future[Reply | None] = Future()

        def ask() -> None:
            """Make the request, and hand over its result or its error."""
            try:
                outcome.set_result(self._ask(url, known, deadline))
            except Exception as error:  # noqa: BLE001 - `outcome.result` raises it.
                outcome.set_exception(error)

        # The timeout of requests starts anew with each byte, and leaves out the look-up of the host. Only by waiting
        # for another thread can the whole time be limited.
        Thread(target=ask, daemon=True).start()
        try:
            return outcome.result(self._reply_seconds)
        except (TimeoutError, requests.Timeout, urllib3.exceptions.ReadTimeoutError) as error:
            raise SiteError(
                _("{url} took over {reply_seconds:g} s", url=url, reply_seconds=self._reply_seconds), _TRY_LATER
            ) from error
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            raise SiteError(_describe(url, error), _CHECK_NETWORK) from error

    def _ask(self, url: str, known: Version, deadline: float) -> Reply | None:
        """Ask for a file, following a few redirects within its host. `deadline` is by `time.monotonic`."""
        for _attempt in range(_MOST_REDIRECTS + 1):
            with self._session.get(url, headers=known.conditions, stream=True, timeout=self._reply_seconds) as response:
                if response.status_code in _REDIRECTS:
                    url = _redirect_within_host(url, response.headers.get("Location", ""))
                    continue
                if response.status_code == HTTPStatus.NOT_MODIFIED and known.conditions:
                    return None
                self._require_success(url, response)
                headers = response.headers
                version = Version(etag=headers.get("ETag", ""), last_modified=headers.get("Last-Modified", ""))
                return Reply(_read_body(url, response, deadline), version)
        raise SiteError(_("{url} redirects again and again", url=url), _TRY_LATER)

    def _require_success(self, url: str, response: requests.Response) -> None:
        """Raise the error that fits a reply's status, unless that is 200.

        It is AbsentError if the file is not there, AskedToWaitError if the site wants a pause, and otherwise SiteError.
        """
        status = response.status_code
        if status == HTTPStatus.OK:
            return
        cause = _("{url} answered {status}", url=url, status=status)
        if status in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
            raise AbsentError(cause, _TRY_LATER)
        wait = _stated_wait(response.headers.get("Retry-After", ""), self._clock.now())
        is_too_many = status == HTTPStatus.TOO_MANY_REQUESTS
        if wait is None and is_too_many:
            # "Too many requests" calls for a pause even if the site does not say how long.
            wait = _UNSTATED_WAIT
        if wait is None:
            raise SiteError(cause, _TRY_LATER)
        seconds = wait.total_seconds()
        cause = _(
            "{url} answered {status}, and asks for a pause of {seconds:,.0f} s", url=url, status=status, seconds=seconds
        )
        raise AskedToWaitError(cause, wait, is_for_whole_host=is_too_many)


def _read_body(url: str, response: requests.Response, deadline: float) -> bytes:
    """Read and unpack a reply's body piece by piece, giving up as soon as it is too large or too late."""
    body = bytearray()
    while piece := response.raw.read1(_CHUNK_BYTES, decode_content=True):
        body += piece
        if len(body) > REPLY_BYTES:
            raise FetchError(
                _("{url} is over the limit of {reply_bytes:,} bytes", url=url, reply_bytes=REPLY_BYTES), _TRY_LATER
            )
        if time.monotonic() > deadline:
            raise TimeoutError
    if not body.strip():
        raise FetchError(_("{url} is empty", url=url), _TRY_LATER)
    return bytes(body)


def _redirect_within_host(url: str, location: str) -> str:
    """Return where a redirect leads. Refuse one that changes the scheme, the host or the port."""
    refusal = SiteError(_("{url} redirects to another host, which senjo does not follow", url=url), _CHECK_NETWORK)
    try:
        target = urlsplit(urljoin(url, location))
    except ValueError as error:
        raise refusal from error
    origin = urlsplit(url)
    if (target.scheme, target.netloc) != (origin.scheme, origin.netloc):
        raise refusal
    return target.geturl()


def _stated_wait(retry_after: str, now: datetime) -> timedelta | None:
    """Read a Retry-After header, which gives seconds or a date. Return None if it gives neither.

    A date that is past gives a wait of 0. A wait of more than `_LONGEST_WAIT` is cut to that.
    """
    try:
        if retry_after.strip().isdecimal():
            seconds = float(retry_after)
        else:
            until = parsedate_to_datetime(retry_after)
            if until.tzinfo is None:
                until = until.replace(tzinfo=UTC)
            seconds = (until - now).total_seconds()
    except (ValueError, OverflowError):
        return None
    return timedelta(seconds=min(max(seconds, 0), _LONGEST_WAIT.total_seconds()))


def _describe(url: str, error: Exception) -> Translatable:
    """Say what went wrong with a connection. The library's own words are long, and may show a proxy's password."""
    if isinstance(error, requests.exceptions.ProxyError):
        return _("{url} can't be reached through the proxy", url=url)
    if isinstance(error, requests.exceptions.SSLError):
        return _("{url} can't be reached securely (if a proxy signs its certificates, set REQUESTS_CA_BUNDLE)", url=url)
    if isinstance(error, urllib3.exceptions.HTTPError):
        # `_read_body` reads straight from urllib3, so a fault in the body is not wrapped in an error of requests.
        return _("{url} was cut short or damaged on the way", url=url)
    return _("{url} can't be reached", url=url)
