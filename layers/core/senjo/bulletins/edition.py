"""In whose name a message is written, and what its readers must be told of that."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from senjo.bulletins.message import Topic
from senjo.bulletins.place import PageLink
from senjo.language import Translatable, bilingual
from senjo.rainband.basis import Basis, Estimate, RainSource, distinct_sources
from senjo.reports.status import Status
from senjo.settings import Settings

NOT_JMA = "これは気象庁の発表ではありません。避難などの判断には、気象庁と自治体の情報も必ず確認してください。"
TEST_DATA = "これは試験です。試験データによるもので、実際の気象とは関係ありません。"
UNOFFICIAL = "【非公式】"
NOT_JMA_MARK = "非公式・気象庁発表ではありません"


class Remark(NamedTuple):
    """A standing remark, which message after message repeats. The e-mail has all of them in brief, on one line."""

    text: str
    """In full, for the JSON and CAP."""
    brief: str
    """As a sentence of a few words, with its full stop."""


TEST_REMARK = Remark(TEST_DATA, "これは試験です。実際の気象とは関係ありません。")
_NOT_JMA_REMARK = Remark(NOT_JMA, "これは気象庁の発表ではありません。気象庁と自治体の情報も確認してください。")


class Caveat(NamedTuple):
    """One way in which the judging of rainbands falls short of JMA's, in the words for each kind of reader."""

    text: str
    brief: str
    sms_mark: str
    short_sms_mark: str
    english: str

    @property
    def remark(self) -> Remark:
        """The caveat as a `Remark`: its full text for the JSON and CAP, and its brief one for the e-mail's foot."""
        return Remark(self.text, self.brief)

    @property
    def in_both_languages(self) -> Translatable:
        """The caveat for the terminal: in English, and then as the outputs have it. In Japanese, only the latter."""
        return bilingual(f"{self.english} {self.text}", self.text)


RISK_NOT_CHECKED = Caveat(
    text="雨量だけで判定しています。キキクル（発表基準４）は確認していません。",
    brief="雨量だけで判定（キキクルは未確認）。",
    sms_mark="雨量のみ",
    short_sms_mark="雨量のみ",
    english="Criterion 4 was not checked (rainband.require_risk=false).",
)
ESTIMATE_CAVEATS = {
    Estimate.RADAR: Caveat(
        text=(
            "解析雨量ではなく、レーダーの降水強度を積算して判定しています。"
            "雨量計による補正が異なり、誤差が大きくなります。"
        ),
        brief="解析雨量ではなくレーダーからの推定で、誤差が大きくなります。",
        sms_mark="レーダーから推定",
        short_sms_mark="推定",
        english="Radar stood in, and it is not analysed rain.",
    ),
    # JMA's terms of use ask for a credit, and for a word that the data was processed.
    Estimate.OPEN_RAIN: Caveat(
        text=(
            "公開データからの推定です。気象庁ホームページの５ｋｍ格子の雨量を加工して判定しており、"
            "気象庁の判定とは異なることがあります。出典：気象庁ホームページ"
        ),
        brief="公開データからの推定です（出典：気象庁ホームページの雨量を加工）。",
        sms_mark="気象庁公開値から推定",
        short_sms_mark="推定",
        english="This is an estimate from public data: senjo has processed the 5 km rain on JMA's website.",
    ),
    Estimate.OWN_RAIN: Caveat(
        text="気象庁の解析雨量の配信ファイルではなく、利用者の雨量データを５ｋｍ格子に変換して判定しています。",
        brief="利用者の雨量データからの推定です。",
        sms_mark="独自データから推定",
        short_sms_mark="推定",
        english="This rests on your own rain, put on the 5 km mesh, and not on JMA's files.",
    ),
}


def source_caveat(source: RainSource) -> Caveat:
    """Return the caveat that names a user's own rain and its resolution, and says if that is too coarse."""
    name = source.name if source.name == source.variable else f"{source.name} ({source.variable})"
    text = f"雨量データ：{name}、解像度 約{source.resolution_km:g}km。"
    english = f"Source: {name}, at a resolution of {source.resolution_km:g} km."
    if source.is_too_coarse:
        text += "発表基準に対して格子が粗すぎるため、最大雨量は小さくなり、雨域の面積と形も不正確です。"
        english += " That is too coarse for the criteria: peaks come out low, and areas and shapes are rough."
    mark = f"{source.resolution_km:g}km格子"
    return Caveat(text=text, brief=text, sms_mark=mark, short_sms_mark=mark, english=english)


def rain_caveats(estimates: Iterable[Estimate], sources: Iterable[RainSource]) -> list[Caveat]:
    """Return the caveats for a judgement whose rain did not come from JMA's contract grids.

    There is one for each kind of estimate that was used, such as radar, and then one for each of the user's own data
    sets (`sources`).
    """
    kinds = [ESTIMATE_CAVEATS[estimate] for estimate in sorted(estimates)]
    return kinds + [source_caveat(source) for source in distinct_sources(sources)]


def estimates_among(notices: Collection[str]) -> list[Caveat]:
    """Work out from an output's footnotes (`notices`) which estimates of rain it used, and return their caveats."""
    return [caveat for caveat in ESTIMATE_CAVEATS.values() if caveat.text in notices]


@dataclass(frozen=True)
class Edition:
    """In whose name, and with what status, messages and reports are written."""

    settings: Settings
    status: Status = Status.LIVE
    folder: str = ""
    """Where its files go in the output bucket."""
    drill_id: str | None = None
    recorded_basis: Basis | None = None
    """What the rainband's judgement that is being written rests on, where that is known."""

    def resting_on(self, basis: Basis | None) -> Self:
        """Return a copy for writing about one judgement of rainbands, so that its caveats follow from that `basis`."""
        return replace(self, recorded_basis=basis)

    @property
    def basis(self) -> Basis:
        """How the rainbands being written about were judged: on which rain, and whether criterion 4 was applied.

        If no basis was recorded, the rain is taken to be JMA's own grids, and the settings say whether criterion 4 was
        applied.
        """
        return self.recorded_basis or Basis(is_risk_checked=self.settings.rainband.require_risk)

    @property
    def is_test(self) -> bool:
        """Whether this edition's messages are written from test data, as a test's or a drill's are."""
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

    def link(self, place: PageLink | None) -> str | None:
        """Return the address of the page, opened at a place if one is given. It is None unless `page_url` is set."""
        page_url = self.settings.page_url
        if not page_url:
            return None
        return f"{page_url}#{place.fragment}" if place else page_url

    @property
    def remarks(self) -> list[Remark]:
        """The footnotes that every bulletin repeats: that it is a test, if so, and that it is not JMA's, if so."""
        remarks = []
        if self.is_test:
            remarks.append(TEST_REMARK)
        if not self.settings.is_jma:
            remarks.append(_NOT_JMA_REMARK)
        return remarks

    @property
    def notices(self) -> list[str]:
        """The full text of each footnote that every bulletin repeats, such as that it is a test or is not JMA's."""
        return [remark.text for remark in self.remarks]

    @property
    def rainband_caveats(self) -> list[Caveat]:
        """The ways in which the judging of rainbands falls short of JMA's."""
        caveats = []
        if not self.basis.is_risk_checked:
            caveats.append(RISK_NOT_CHECKED)
        caveats += rain_caveats(self.basis.estimates, self.basis.sources)
        return caveats

    @property
    def rainband_notices(self) -> list[str]:
        """The footnotes of any output about rainbands: the general ones, then how the judging falls short of JMA's."""
        return [*self.notices, *(caveat.text for caveat in self.rainband_caveats)]
