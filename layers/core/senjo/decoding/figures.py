"""A weather figure as a person writes it, in a table or in a rule. One that could be two numbers is refused."""

import re
from dataclasses import dataclass

from senjo.decoding.delimited import normalise_figure
from senjo.errors import BadInputError
from senjo.language import _

_NUMBER = re.compile(r"[+-]?([0-9]+([.][0-9]*)?|[.][0-9]+)(e[+-]?[0-9]{1,2})?|[+-]?[0-9]+,[0-9]{1,2}")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_AFTER_A_COMMA = re.compile(r"0[0-9]{2}")
# A humidity under this is taken for a fraction, such as 0.85 for 85 %. The limit is above 1 because a sensor in fog
# reads a little over 100 %, which as a fraction is 1.02.
_LOWEST_PERCENTAGE = 2


@dataclass(frozen=True)
class Scale:
    """A figure's unit, and the range outside which it is a slip (ours)."""

    unit: str
    lowest: float
    highest: float
    has_three_decimals: bool = False
    """Whether it is measured to three decimals, as a tide in metres is. Then 1.200 can only mean 1.2."""

    def read(self, written: str) -> float:
        """Read a figure in this unit. Refuse one that is out of range, or could be read in two ways."""
        value = self._number(written)
        if not self.lowest <= value <= self.highest:
            cause = _(
                "{written!r} is not between {lowest:g} and {highest:,.0f}",
                written=written,
                lowest=self.lowest,
                highest=self.highest,
            )
            raise BadInputError(cause, _("Give it in {unit}, or leave it out if it is unknown", unit=self.unit))
        if self.unit == "%" and value < _LOWEST_PERCENTAGE:
            remedy = _("Give it in %, such as 85 for 0.85, or leave it out if it is unknown")
            raise BadInputError(_("{written!r} looks like a fraction", written=written), remedy)
        return value

    def _number(self, written: str) -> float:
        """Read a number, whose comma may mark thousands (`12,000`) or decimals (`1,5`). Refuse one that is in doubt."""
        text = normalise_figure(written)
        if self.unit == "%":
            # A cell that a spreadsheet formats as a percentage arrives as 85%.
            text = text.removesuffix("%").rstrip()
        # On a scale as large as that of visibility in metres, nobody writes three decimals, so 12,000 means 12000.
        is_large_scale = self.highest >= 10_000
        if is_large_scale and _THOUSANDS.fullmatch(text):
            return float(text.replace(",", ""))
        # Three digits that start with 0 are suspect, since a CSV file splits 1,050 into the two cells 1 and 050.
        if _AFTER_A_COMMA.fullmatch(text):
            cause = _("{written!r} looks like the end of a number that a comma has split", written=written)
            raise BadInputError(cause, _("Write numbers without commas or leading zeros"))
        if _THOUSANDS_OR_DECIMALS.fullmatch(text) and self._could_be_thousands(text):
            raise BadInputError(
                _("the separator in {written!r} could mark thousands or decimals", written=written),
                _("Write a whole number, or at most two decimals"),
            )
        if not _NUMBER.fullmatch(text):
            raise BadInputError(
                _("{written!r} is not a number", written=written),
                _("Write only its digits, or leave it out if it is unknown"),
            )
        return float(text.replace(",", "."))

    def _could_be_thousands(self, text: str) -> bool:
        """Say whether the separator in a number such as 1.234 may mark thousands, so that it means 1234.

        It may if 1234 is within this scale's range. It may also if the number reads as round hundreds under 10,000, as
        1.200 does, since 1.2 is seldom written so.
        """
        if self.has_three_decimals:  # Three decimals are usual on this scale, as for a tide in metres.
            return False
        without_separator = int(re.sub("[.,]", "", text))
        is_round = without_separator % 100 == 0 and abs(without_separator) < 10_000
        is_in_range = self.lowest <= without_separator <= self.highest
        return is_round or is_in_range
