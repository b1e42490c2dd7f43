"""JMA's two hosts, and a mirror that stands in for both."""

from dataclasses import dataclass
from typing import Self
from urllib.parse import urlsplit

from senjo.errors import BadInputError
from senjo.language import _

JMA_SITE = "https://www.jma.go.jp"
JMA_DATA = "https://www.data.jma.go.jp"

_REMEDY = _("Give its scheme and host, such as http://127.0.0.1:8081")


@dataclass(frozen=True)
class Mirror:
    """A server that has JMA's files at JMA's paths."""

    root: str
    """Its address, without a slash at the end."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """Check a mirror's address as a person has typed it. The errors don't repeat it, as it may hold a password."""
        try:
            parts = urlsplit(text.strip())
            # Reading `port` raises ValueError unless it is absent or from 0 to 65535. No server can listen on port 0.
            has_host = bool(parts.hostname) and parts.port != 0
        except ValueError as error:
            raise BadInputError(_("the mirror's host or port can't be read"), _REMEDY) from error
        if parts.scheme not in ("http", "https") or not has_host:
            raise BadInputError(_("the mirror is not an http:// or https:// address"), _REMEDY)
        if "@" in parts.netloc or parts.query or parts.fragment:
            raise BadInputError(_("the mirror's address can't have a password, a ? or a #"), _REMEDY)
        return cls(parts.geturl().rstrip("/"))

    def address_of(self, jma_url: str) -> str:
        """Return where this mirror has one of JMA's files."""
        return self.root + urlsplit(jma_url).path
