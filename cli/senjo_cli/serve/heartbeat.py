"""Calls the user's own monitor, which raises the alarm when the calls stop. Its URL is a secret, and is never shown."""

import logging
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import requests

from senjo.errors import BadInputError
from senjo.language import Translatable, _

_TIMEOUT_S = 10

logger = logging.getLogger(__name__)


@dataclass
class Heartbeat:
    """One monitor."""

    url: str = field(repr=False)
    _is_failing: bool = False

    def __post_init__(self) -> None:
        """Refuse an address that can't be called, without repeating it."""
        try:
            requests.Request("GET", self.url).prepare()
            is_valid = urlsplit(self.url).scheme in ("http", "https")
        except (requests.RequestException, ValueError):
            is_valid = False
        if not is_valid:
            raise BadInputError(
                _("--heartbeat is not a web address"), _("Give your monitor's, which starts with https://")
            )

    def beat(self) -> None:
        """Call the monitor. A failure is logged once, and is no alarm here, since the monitor raises its own."""
        problem = self._call()
        if problem and not self._is_failing:
            logger.warning(
                _("The heartbeat's monitor {problem}. It will be called again each minute.", problem=problem)
            )
        self._is_failing = problem is not None

    def _call(self) -> Translatable | None:
        """Make one request to the monitor. Return None if it succeeds, and otherwise a phrase on what went wrong.

        The phrase gives only an error's type, since the error's text would reveal the secret URL.
        """
        try:
            # With `stream`, the body is not read.
            with requests.get(self.url, timeout=_TIMEOUT_S, stream=True, headers={"User-Agent": "senjo"}) as reply:
                return None if reply.ok else _("answered {status}", status=reply.status_code)
        except Exception as error:  # noqa: BLE001 - Any error that got out would be logged with its text.
            return _("could not be reached ({error})", error=type(error).__name__)
