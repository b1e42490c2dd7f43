"""Reads the units of rain: an amount, a rate or a flux. A unit is never guessed."""

import re
import unicodedata
from typing import NamedTuple

from senjo.errors import BadInputError
from senjo.language import _

# By how each is spelt once its spaces and marks are gone. A kilogram of water on a square metre is 1 mm deep.
_DEPTHS_MM = {
    r"mm|millimet(?:er|re)s?|kgm-2|kg/m2": 1,
    r"cm|centimet(?:er|re)s?": 10,
    r"m|met(?:er|re)s?": 1000,
    r"in|inch(?:es)?": 25.4,
}
_DURATIONS_S = {r"s|sec(?:ond)?s?": 1, r"min(?:ute)?s?": 60, r"h|hrs?|hours?": 3600, r"d|days?": 86400}


class RainUnit(NamedTuple):
    """What a value of 1 means."""

    mm: float
    per_s: int | None
    """The seconds in which that much falls. It is None for an amount."""

    def mm_in(self, period_s: int) -> float:
        """Return the rain that a value of 1 stands for, in a step of this length."""
        return self.mm * period_s / self.per_s if self.per_s else self.mm


def parse_unit(text: str) -> RainUnit:
    """Read a unit such as `mm`, `kg m-2`, `mm/hr`, `mm/10min` or `kg m**-2 s**-1`."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("−", "-").replace(" per ", "/")
    # `kg/(m2 s)` divides by both.
    plain = re.sub(r"/ ?\(m[*^]*2[ .*]", "/m2/", plain)
    plain = re.sub(r"of water( equivalent)?|[\s^*(){}\[\]]|\.(?![0-9])", "", plain)
    for depth, mm in _DEPTHS_MM.items():
        if re.fullmatch(depth, plain):
            return RainUnit(mm, per_s=None)
        for duration, seconds in _DURATIONS_S.items():
            per = rf"([1-9][0-9]*)?(?:{duration})"
            if match := re.fullmatch(rf"(?:{depth})(?:/{per}|{per}-1)", plain):
                return RainUnit(mm, per_s=seconds * int(match[1] or match[2] or 1))
    raise BadInputError(
        _("{units!r} is no unit of rain that senjo knows", units=text),
        _("Name the rain with --variable, or give --units, such as mm, mm/h or 'kg m-2 s-1'"),
    )
