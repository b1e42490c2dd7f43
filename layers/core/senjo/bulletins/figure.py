"""A deciding figure: how much, beside what threshold, observed or forecast, for when and where."""

from datetime import datetime
from typing import Literal

from senjo.bulletins.phrases import clock_from, number
from senjo.bulletins.place import Place, Time
from senjo.record import Record
from senjo.times import JST

Operator = Literal[">=", ">", "<=", "<"]
Source = Literal["observed", "analysed", "forecast", "estimated"]
SOURCE_WORDS = {"observed": "観測", "analysed": "実況", "forecast": "予測", "estimated": "推定"}
_OPERATOR_WORDS = {">=": "", ">": "超", "<=": "以下", "<": "未満"}


class Figure(Record):
    """One value on which a message rests. The JSON has it as it is, and `text` and `brief` put it into words."""

    element: str
    """What is measured, for programs, such as `peak_mm`."""
    name: str
    """The same for people, such as 3時間雨量."""
    value: float
    is_lower_bound: bool = False
    """Some of the data is missing, so the true value may be higher."""
    unit: str = ""
    operator: Operator = ">="
    threshold: float | None
    """None for a figure that is given only for comparison."""
    source: Source
    """`analysed` is one of JMA's grids of what has happened, and `estimated` is senjo's stand-in for one."""
    time: Time
    """When the value holds. For a sum, that is its end."""
    is_daily: bool = False
    """It is a figure for the whole day, in JST, that `time` falls in."""
    place: Place | None = None

    def text(self, base_time: datetime) -> str:
        """Write the figure for an e-mail, without its place: 3時間雨量 152mm（基準 150mm、12:30の予測）.

        The time has its day too, if that is not the day of the message's `base_time`.
        """
        remarks = [f"{self._when(base_time)}の{self._source_word}"]
        if self.threshold is not None:
            remarks.insert(0, f"基準 {number(self.threshold)}{self.unit}{_OPERATOR_WORDS[self.operator]}")
        return f"{self.name} {self._amount}（{'、'.join(remarks)}）"

    def brief(self, base_time: datetime) -> str:
        """Write the figure for an SMS, without its place and threshold: 3時間雨量152mm(12:30予測)."""
        return f"{self.name}{self._amount}({self._when(base_time)}{self._source_word})"

    def briefest(self, base_time: datetime) -> str:
        """Write the figure for an SMS that has no room for its name: 12:30予測152mm."""
        return f"{self._when(base_time)}{self._source_word}{self._amount}"

    @property
    def brief_without_time(self) -> str:
        """The figure in brief, for an SMS that gives the time elsewhere: 3時間雨量152mm(実況)."""
        return f"{self.name}{self._amount}({self._source_word})"

    def _when(self, base_time: datetime) -> str:
        """Write the figure's time as 12:30, or 2日00:30 if not on the day of `base_time`. A daily one is just 2日."""
        if self.is_daily:
            return f"{self.time.astimezone(JST).day}日"
        return clock_from(base_time, self.time)

    @property
    def _amount(self) -> str:
        """The value with its unit: 152mm, or 152mm以上 for a lower bound."""
        return f"{number(self.value)}{self.unit}{'以上' if self.is_lower_bound else ''}"

    @property
    def _source_word(self) -> str:
        """The Japanese for where the value comes from."""
        return SOURCE_WORDS[self.source]
