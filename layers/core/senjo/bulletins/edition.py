"""In whose name a message is written, and what its readers must be told of that."""

from dataclasses import dataclass

from senjo.bulletins.message import Topic
from senjo.reports.status import Status
from senjo.settings import Settings

NOT_JMA = "これは気象庁の発表ではありません。避難などの判断には、気象庁と自治体の情報も必ず確認してください。"
TEST_DATA = "これは試験です。試験データによるもので、実際の気象とは関係ありません。"
UNOFFICIAL = "【非公式】"
NOT_JMA_MARK = "非公式・気象庁発表ではありません"
RISK_NOT_CHECKED = "雨量だけで判定しています。キキクル（発表基準４）は確認していません。"
RADAR_USED = (
    "解析雨量ではなく、レーダーの降水強度を積算して判定しています。雨量計による補正が異なり、誤差が大きくなります。"
)


@dataclass(frozen=True)
class Edition:
    """In whose name, and with what status, messages and reports are written."""

    settings: Settings
    status: Status = Status.LIVE
    folder: str = ""
    """Where its files go in the output bucket."""
    drill_id: str | None = None
    is_radar: bool = False
    """The rain is summed from radar, in place of JMA's analysis."""

    @property
    def is_test(self) -> bool:
        """Whether it is written from test data."""
        return self.status != Status.LIVE

    @property
    def id_prefix(self) -> str:
        """The first part of a message's id: `live`, `test`, or `test.<id>` for a drill."""
        return f"{self.status}.{self.drill_id}" if self.drill_id else self.status.value

    @property
    def topic(self) -> Topic:
        """The topic (mailing list) to which its bulletins go. Tests go only to those who asked for drills."""
        return "drills" if self.is_test else "bulletins"

    def marked(self, headline: str) -> str:
        """Put 【非公式】 before a headline, unless the publisher is JMA.

        The mark is in the headline since a relay may show nothing else of the bulletin.
        """
        return headline if self.settings.is_jma else UNOFFICIAL + headline

    @property
    def notices(self) -> list[str]:
        """The footnotes of any bulletin, each where it applies: that it is a test, and that it is not JMA's."""
        notices = []
        if self.is_test:
            notices.append(TEST_DATA)
        if not self.settings.is_jma:
            notices.append(NOT_JMA)
        return notices

    @property
    def rainband_caveats(self) -> list[str]:
        """The ways in which the judging of rainbands falls short of JMA's."""
        caveats = []
        if not self.settings.rainband.require_risk:
            caveats.append(RISK_NOT_CHECKED)
        if self.is_radar:
            caveats.append(RADAR_USED)
        return caveats

    @property
    def rainband_notices(self) -> list[str]:
        """The footnotes of any output about rainbands: the general ones, then how the judging falls short of JMA's."""
        return [*self.notices, *self.rainband_caveats]
