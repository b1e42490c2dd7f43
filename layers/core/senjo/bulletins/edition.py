"""In whose name a message is written, and what its readers must be told of that."""

from dataclasses import dataclass
from typing import Literal

from senjo.bulletins.message import Topic
from senjo.reports.rainband_report import Heading
from senjo.settings import Settings, flatten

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
    """In whose name, and with what status, a bulletin is written."""

    settings: Settings
    status: str = "live"
    """The first part of a bulletin's id."""
    folder: str = ""
    """Where its files go in the output bucket."""
    is_radar: bool = False

    @property
    def is_test(self) -> bool:
        return self.status != "live"

    @property
    def topic(self) -> Topic:
        return "drills" if self.is_test else "bulletins"

    @property
    def report_heading(self) -> Heading:
        """The heading of a cycle report that has no judgement of rain."""
        status: Literal["live", "test"] = "test" if self.is_test else "live"
        return Heading(status=status, notices=tuple(self.notices), settings=dict(flatten(self.settings.to_json())))

    def marked(self, headline: str) -> str:
        """Put 【非公式】 before a headline, since a relay may show nothing else of the bulletin."""
        return headline if self.settings.is_jma else UNOFFICIAL + headline

    @property
    def notices(self) -> list[str]:
        """These are what every reader must be told."""
        notices = []
        if self.is_test:
            notices.append(TEST_DATA)
        if not self.settings.is_jma:
            notices.append(NOT_JMA)
        return notices

    @property
    def rainband_notices(self) -> list[str]:
        notices = self.notices
        if not self.settings.rainband.require_risk:
            notices.append(RISK_NOT_CHECKED)
        if self.is_radar:
            notices.append(RADAR_USED)
        return notices
