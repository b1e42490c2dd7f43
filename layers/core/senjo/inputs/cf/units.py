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

    @property
    def is_rate(self) -> bool:
        """Whether it is a rate, such as mm/h, and not an amount, such as mm."""
        return self.per_s is not None

    def mm_in(self, period_s: int) -> float:
        """Return the rain that a value of 1 stands for, in a step of this length."""
        if self.per_s is None:  # An amount is the same whatever the step's length.
            return self.mm
        return self.mm * period_s / self.per_s


def parse_unit(text: str) -> RainUnit:
    """Read a unit such as `mm`, `kg m-2`, `mm/hr`, `mm/10min` or `kg m**-2 s**-1`."""
    plain = _plain_spelling(text)
    for depth, mm in _DEPTHS_MM.items():
        if re.fullmatch(depth, plain):
            return RainUnit(mm, per_s=None)
        for duration, seconds in _DURATIONS_S.items():
            # A rate is written as `mm/10min` or as `mm10min-1`. The count, here 10, may be left out.
            after_slash = rf"/(?P<slash_count>[1-9][0-9]*)?(?:{duration})"
            as_power = rf"(?P<power_count>[1-9][0-9]*)?(?:{duration})-1"
            if match := re.fullmatch(rf"(?:{depth})(?:{after_slash}|{as_power})", plain):
                count = int(match["slash_count"] or match["power_count"] or 1)
                return RainUnit(mm, per_s=count * seconds)
    raise BadInputError(
        _("{units!r} is no unit of rain that senjo knows", units=text),
        _("Name the rain with --variable, or give --units, such as mm, mm/h or 'kg m-2 s-1'"),
    )


def _plain_spelling(unit: str) -> str:
    """Return a unit in lower case, without the spaces and marks that change nothing: `kg m**-2` gives `kgm-2`."""
    plain = unicodedata.normalize("NFKC", unit).lower().replace("−", "-").replace(" per ", "/")
    # `kg/(m2 s)` divides by both, so it becomes `kg/m2/s` before its brackets go.
    plain = re.sub(r"/ ?\(m[*^]*2[ .*]", "/m2/", plain)
    # This drops "of water", spaces, signs of powers, brackets, and any dot that is not a decimal point.
    return re.sub(r"of water( equivalent)?|[\s^*(){}\[\]]|\.(?![0-9])", "", plain)
