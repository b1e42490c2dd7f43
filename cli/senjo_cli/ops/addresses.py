"""An address as a person gives it. It may be a webhook's URL, rightly typed or not, so no error quotes it."""

import getpass
import re
import sys
import unicodedata
from typing import NamedTuple

from senjo.errors import BadInputError
from senjo.language import _
from senjo_cli.terminal import spoken

# An @ after the host would mean that a password has a / in it, and that what looks like the host is the user.
_AFTER_THE_SCHEME = re.compile(r"([^/?#]*@)?(?P<host>[\w.-]+)(:[0-9]+)?([/?#][^@]*)?")


class Endpoint(NamedTuple):
    """An SNS protocol, and an address as SNS wants it."""

    protocol: str
    address: str


def parse_endpoint(text: str) -> Endpoint | None:
    """Work out which of SNS's kinds of address this is, if any. A Japanese mobile number gets its country code."""
    # NFKC turns full-width letters and digits into plain ones.
    text = unicodedata.normalize("NFKC", text).strip()
    # A phone number may be typed with spaces, brackets or any of several dashes.
    digits = re.sub(r"[ ()‐−ー-]", "", text)
    if re.fullmatch(r"https://\S+", text):
        return Endpoint("https", text)
    if re.fullmatch(r"arn:[\w-]+:sqs:[\w-]+:[0-9]{12}:[\w-]+", text):
        return Endpoint("sqs", text)
    if re.fullmatch(r"[^@\s/:]+@[^@\s/:]+\.\w+", text):
        return Endpoint("email", text)
    # A Japanese mobile number, such as 09012345678, +819012345678 or +8109012345678.
    if mobile := re.fullmatch(r"(?:\+810?|0)([6-9]0[0-9]{8})", digits):
        return Endpoint("sms", f"+81{mobile[1]}")
    # Any other number that has its country code.
    if re.fullmatch(r"\+[1-9][0-9]{7,14}", digits):
        return Endpoint("sms", digits)
    return None


def read_address(argument: str, extra_arguments: list[str]) -> str:
    """Return the address that a command was given. For `-`, read it from standard input, without showing it."""
    if extra_arguments:
        raise BadInputError(_("there is more than one address"), _("Give one, and put it in quotes"))
    if argument != "-":
        return argument.strip()
    text = getpass.getpass(spoken(_("Address (not shown): "))) if sys.stdin.isatty() else sys.stdin.read()
    # A file from Windows may start with a byte order mark.
    address = text.removeprefix("\ufeff").strip()
    if not address:
        raise BadInputError(_("standard input has no address"), _("Type it there, or give a file with <"))
    return address


def safe_to_show(endpoint: str) -> str:
    """Return an SNS address in a form that is safe to print.

    A URL is cut to `https://host/…`, since the rest may be secret, or to `https://…` if its host is unclear. Any other
    address is unchanged.
    """
    scheme, is_url, rest = endpoint.partition("://")
    if not is_url:
        return endpoint
    if parts := _AFTER_THE_SCHEME.fullmatch(rest):
        return f"{scheme}://{parts['host']}/…"
    return f"{scheme}://…"


def without_secrets(text: str) -> str:
    """Return another program's message, with each URL in it cut to what is safe to show."""
    return re.sub(r"https?://\S+", lambda url: safe_to_show(url[0]), text)
