"""The language of rules: conditions, and verdicts that may be unknown. It knows nothing of what is measured."""

import operator
import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from senjo.record import Record

Verdict = bool | None
"""Whether something holds. None means that it is not known."""


def all_of(verdicts: Iterable[Verdict]) -> Verdict:
    """Say whether all of these hold. One that fails settles it, even if others are unknown."""
    seen = set(verdicts)
    if False in seen:
        return False
    if None in seen:
        return None
    return True


def any_of(verdicts: Iterable[Verdict]) -> Verdict:
    """Say whether any of these holds. One that holds settles it, even if others are unknown."""
    seen = set(verdicts)
    if True in seen:
        return True
    if None in seen:
        return None
    return False


class Operator(StrEnum):
    """How a value is compared with a threshold."""

    AT_LEAST = ">="
    AT_MOST = "<="
    OVER = ">"
    UNDER = "<"

    @property
    def is_floor(self) -> bool:
        """Whether high values meet it, as with `>=` and `>`. The threshold is then a floor, and not a ceiling."""
        return self in (Operator.AT_LEAST, Operator.OVER)

    def holds(self, value: float, threshold: float) -> bool:
        """Say whether `value <operator> threshold` is true: for `>=`, whether the value is at least the threshold."""
        return bool(_COMPARE[self](value, threshold))


_COMPARE = {
    Operator.AT_LEAST: operator.ge,
    Operator.AT_MOST: operator.le,
    Operator.OVER: operator.gt,
    Operator.UNDER: operator.lt,
}


class Condition(Record):
    """One thing that a rule asks, such as `wind >= 20 m/s`."""

    text: str
    """How it was written, to show to people."""
    subject: str
    """What it is about: something that is measured, a flag, or another criterion that must be met."""
    operator: Operator = Operator.AT_LEAST
    threshold: float | str = 1.0
    """A number, or the name of a threshold that differs from place to place. A flag is 1 when it is set."""
    days: int = 1
    """On how many days running it must hold."""


@dataclass(frozen=True)
class WrittenComparison:
    """The parts of a comparison as it was typed. Whether they make sense is for the caller to check."""

    subject: str
    operator: Operator
    number: str
    """The threshold's digits. They and the unit are empty if the threshold is given by name."""
    unit: str
    threshold_name: str | None
    """The threshold's name, such as `tide_level_4_m`, or None if it is given as a number."""
    days: int | None
    """The N of a closing `for N days`, or None if there is none."""


_SIGNS = str.maketrans({"−": "-", "≥": ">=", "≧": ">=", "≤": "<=", "≦": "<="})
# A number takes in commas and superscripts, so that the caller can refuse them with a reason.
_COMPARISON = re.compile(
    r"(?P<subject>[^<>=]*[^<>= ]) ?"
    r"(?P<operator>>=|<=|>|<) ?"
    r"(?:(?P<number>-?[0-9][0-9.,²³]*) ?(?P<unit>\S*)|(?P<threshold_name>\w+))"
    r"(?: for (?P<days>[0-9]{1,2}) days)?"
)
OPERATOR_WORDS = {
    "以上": Operator.AT_LEAST,
    "以下": Operator.AT_MOST,
    "超": Operator.OVER,
    "超過": Operator.OVER,
    "を超える": Operator.OVER,
    "より高い": Operator.OVER,
    "未満": Operator.UNDER,
    "より低い": Operator.UNDER,
}
"""The Japanese for each comparison, which follows its figure."""
# Japanese puts the comparison last, as in 連続雨量が190mm以上.
_COMPARISON_IN_WORDS = re.compile(
    r"(?P<subject>[^<>=]*?[^<>=0-9., ]) ?が? ?"
    r"(?P<number>-?[0-9][0-9.,²³]*) ?(?P<unit>[^0-9 ]*?) ?"
    rf"(?P<word>{'|'.join(OPERATOR_WORDS)})"
)
_AND = re.compile(r" and | ?(?:かつ|且つ|&&?) ?", re.IGNORECASE)
_MINUTES_IN = {
    **dict.fromkeys(("min", "mins", "minute", "minutes", "分", "分間"), 1),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "時間"), 60),
    **dict.fromkeys(("day", "days", "日", "日間"), 1440),
}
_DURATION = re.compile(
    r"(?: for |が ?| |(?<=以下|未満|以上))"
    rf"(?P<amount>[0-9]{{1,4}}(?:\.[0-9]{{1,2}})?) ?(?P<unit>{'|'.join(_MINUTES_IN)})"
    r"(?:以上)? ?(?:継続|連続|続く)?$",
    re.IGNORECASE,
)


def with_plain_signs(text: str) -> str:
    """Return a condition's text with single spaces, and with ASCII in place of signs such as ≧."""
    return " ".join(text.translate(_SIGNS).split())


def parse_comparison(text: str) -> WrittenComparison | None:
    """Split text such as `wind >= 20 m/s` or `風速20m/s以上` into its parts, or return None if it is no comparison."""
    match = _COMPARISON.fullmatch(text)
    if match is None:
        return _parse_comparison_in_words(text)
    return WrittenComparison(
        subject=match["subject"],
        operator=Operator(match["operator"]),
        number=match["number"] or "",
        unit=match["unit"] or "",
        threshold_name=match["threshold_name"],
        days=int(match["days"]) if match["days"] else None,
    )


def _parse_comparison_in_words(text: str) -> WrittenComparison | None:
    """Split a comparison that ends in a word such as 以上 into its parts, or return None if the text is not one."""
    match = _COMPARISON_IN_WORDS.fullmatch(text)
    if match is None:
        return None
    operator = OPERATOR_WORDS[match["word"]]
    return WrittenComparison(match["subject"], operator, match["number"], match["unit"], threshold_name=None, days=None)


def split_at_and(text: str) -> list[str]:
    """Return the conditions that a text joins with `and` or かつ."""
    return [part.strip() for part in _AND.split(text)]


def split_off_duration(text: str) -> tuple[str, float | None]:
    """Take a closing `for 3 h` or `が3時間継続` off a condition. Return the rest, and the minutes or None."""
    match = _DURATION.search(text)
    if match is None:
        return text, None
    minutes = float(match["amount"]) * _MINUTES_IN[match["unit"].lower()]
    return text[: match.start()].strip(), minutes


def subject_of(text: str) -> str:
    """Return the word that a condition starts with, such as `wind` of `wind>=20`, even if the rest is malformed."""
    return re.split("[ <>=]", text)[0]  # All that comes before the first space, <, > or =.
