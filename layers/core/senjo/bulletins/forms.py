"""The three ways to lay a message out: as a numbered bulletin, as senjo's own notice, and for the operators."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from senjo.bulletins.edition import NOT_JMA_MARK, TEST_DATA, UNOFFICIAL, Edition
from senjo.bulletins.envelope import Envelope, Layout
from senjo.bulletins.message import Topic
from senjo.bulletins.phrases import long_time, short_time
from senjo.bulletins.public_json import BulletinJson, NoticeJson, OperatorsJson, Place
from senjo.numbering import Reference
from senjo.text import utf16_length
from senjo.times import MINUTE, jst_clock, jst_text, second_stamp

SMS_CHARACTERS = 70
_OURS = "これは senjo 独自のお知らせで、気象庁の発表ではありません。"


@dataclass(frozen=True, kw_only=True)
class BulletinForm:
    """A numbered bulletin for one region, laid out as JMA's are."""

    region: Place
    jma_office: str | None = None
    """Who signs it when the publisher is JMA. Otherwise, the publisher does."""
    series_started_at: datetime
    number: int
    base_time: datetime
    is_withdrawal: bool = False
    subject_end: str
    """What follows the title in the subject, such as 第2号."""
    sms_start: str
    """What every SMS of it says, however little room there is."""

    def lay_out(self, envelope: Envelope, edition: Edition) -> Layout:
        """Return a bulletin's subject, e-mail and SMS, and the JSON keys that all bulletins share.

        `edition.marked` puts 【非公式】 before a text, unless the publisher is JMA. `notices` here are footnotes, such
        as that this is a test.
        """
        issued_at = envelope.stamp.issued_at
        # One region's bulletins of one kind share a lane, and so leave in order.
        lane = f"{edition.id_prefix}-{envelope.kind}-{self.region.code}"
        reference = Reference(series_started_at=self.series_started_at, number=self.number, issued_at=issued_at)
        shared = BulletinJson(
            id=reference.id_in(lane),
            status=edition.status,
            kind=envelope.kind,
            level=envelope.level,
            region=self.region,
            number=self.number,
            withdrawal=self.is_withdrawal,
            base_time=self.base_time,
            issued_at=issued_at,
            title=envelope.title,
            headline=edition.marked(envelope.headline),
            area_codes=tuple(envelope.places),
            publisher=edition.settings.publisher,
            notices=(*edition.notices, *envelope.caveats),
            xml_key=envelope.xml_key(edition),
        )
        subject = _test_mark(edition) + edition.marked(f"{self._withdrawal_mark}{envelope.title} {self.subject_end}")
        return Layout(
            topic=edition.topic,
            lane=lane,
            subject=subject,
            email=self._email(subject, shared, envelope.lines, edition),
            sms=self._sms(envelope, edition),
            notices=shared.notices,
            shared_json=shared,
        )

    @property
    def _withdrawal_mark(self) -> str:
        """What a withdrawal's subject and SMS start with. It is empty for any other bulletin."""
        return "【取消】" if self.is_withdrawal else ""

    def _email(self, subject: str, shared: BulletinJson, lines: Sequence[str], edition: Edition) -> str:
        """Write the e-mail: the subject and signer, the headline, `lines`, the base time and id, and the footnotes.

        `shared` is the bulletin's JSON, from which most of these are read.
        """
        signer = shared.publisher
        if edition.settings.is_jma and self.jma_office:
            signer = self.jma_office
        base_time = long_time(self.base_time)
        if not self.is_withdrawal:
            # Say how old the data was at the time of issue.
            base_time += f"（発表の{(shared.issued_at - self.base_time) // MINUTE}分前のデータ）"
        return _paragraphs(
            [subject, f"{long_time(shared.issued_at)} {signer}発表"],
            ["（見出し）", shared.headline],
            lines,
            [f"基準時刻：{base_time}", f"ID：{shared.id}"],
            _footnotes(shared.notices),
        )

    def _sms(self, envelope: Envelope, edition: Edition) -> str:
        """Write the SMS: its fixed start and the base time, as much detail as fits, and the caveats in brief."""
        start = f"{_test_mark(edition)}{self._withdrawal_mark}{self.sms_start} {jst_clock(self.base_time)}時点"
        end = [] if edition.settings.is_jma else [NOT_JMA_MARK]
        return _fit_sms(start, envelope, end)


@dataclass(frozen=True, kw_only=True)
class NoticeForm:
    """A notice to subscribers in senjo's own name. It has no number, and never looks like one of JMA's bulletins."""

    about: str
    """A region or the like. Messages of one kind about the same thing share a lane."""
    base_time: datetime | None
    base_time_label: str = "基準時刻"
    topic: Topic = "bulletins"
    """A test goes to the drills instead."""
    title_end: str = "の判定"
    has_title_in_sms: bool = True
    """Whether its SMS starts with the title and the time. If not, each of the envelope's choices must say it all."""

    def lay_out(self, envelope: Envelope, edition: Edition) -> Layout:
        """Return a notice's subject, e-mail and SMS, and the JSON keys that all notices share."""
        issued_at = envelope.stamp.issued_at
        lane = f"{edition.id_prefix}-{envelope.kind}-{self.about}"
        notice_id = f"{lane}-{second_stamp(issued_at)}"
        # It is not the lane's first notice of this second, so the time alone would repeat an id.
        if envelope.stamp.n > 0:
            notice_id += f"-{envelope.stamp.n}"
        footnotes = [TEST_DATA, _OURS] if edition.is_test else [_OURS]
        shared = NoticeJson(
            id=notice_id,
            status=edition.status,
            kind=envelope.kind,
            level=envelope.level,
            base_time=self.base_time,
            issued_at=issued_at,
            title=f"{_test_mark(edition)}{UNOFFICIAL}{envelope.title}{self.title_end}",
            headline=envelope.headline,
            area_codes=tuple(envelope.places),
            publisher=edition.settings.publisher,
            notices=(*footnotes, *envelope.caveats),
        )
        sms_start = _test_mark(edition)
        if self.has_title_in_sms:
            sms_start += f"{envelope.title} {jst_clock(issued_at)}"
        return Layout(
            topic="drills" if edition.is_test else self.topic,
            lane=lane,
            subject=shared.title,
            email=self._email(shared, envelope.lines),
            sms=_fit_sms(sms_start, envelope, [NOT_JMA_MARK]),
            notices=shared.notices,
            shared_json=shared,
        )

    def _email(self, shared: NoticeJson, lines: Sequence[str]) -> str:
        """Write the e-mail from the notice's JSON (`shared`), with `lines` after the headline."""
        base_time = short_time(self.base_time) if self.base_time else "なし"
        return _paragraphs(
            [shared.title, f"{short_time(shared.issued_at)} {shared.publisher}"],
            [shared.headline],
            lines,
            [f"{self.base_time_label}：{base_time}", f"ID：{shared.id}"],
            _footnotes(shared.notices),
        )


@dataclass(frozen=True, kw_only=True)
class OperatorsForm:
    """A message to the operators, in English. It shows only the envelope's title and lines."""

    id: str
    advice: str
    """A sentence that says what to do. A command in it stands between backticks."""

    def lay_out(self, envelope: Envelope, edition: Edition) -> Layout:
        """Return the subject, e-mail, SMS and shared JSON keys of a message to the operators."""
        issued_at = envelope.stamp.issued_at
        heading = [envelope.title, f"{jst_text(issued_at)}, {edition.settings.publisher}"]
        email = _paragraphs(heading, envelope.lines, [self.advice])
        return Layout(
            topic="operators",
            lane=envelope.kind,
            subject=envelope.title,
            email=email,
            sms=f"{envelope.title}. {self.advice.replace('`', '')}",
            shared_json=OperatorsJson(id=self.id, kind=envelope.kind, issued_at=issued_at, text=email),
        )


def _test_mark(edition: Edition) -> str:
    """Return what a test's subject and SMS start with, or nothing for a live message."""
    return "【試験】" if edition.is_test else ""


def _footnotes(caveats: Sequence[str]) -> list[str]:
    """Write each caveat, such as that this is a test, as a line for the foot of an e-mail, after a ※."""
    return [f"※{caveat}" for caveat in caveats]


def _paragraphs(*paragraphs: Sequence[str]) -> str:
    """Join groups of lines with a blank line between them. An empty group is left out."""
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def _fit_sms(start: str, envelope: Envelope, end: Sequence[str]) -> str:
    """Write an SMS of four parts: `start`, as much detail as fits, the envelope's marks, and `end`.

    The detail is the first of `sms_choices` that fits, and they run from the fullest to the shortest. If none fits,
    there is no detail. The marks are caveats in a word or two, such as 雨量のみ. They are never left out, but take
    their short forms if they would not fit otherwise.
    """
    marks = [*envelope.sms_marks, *end]
    if envelope.short_sms_marks and len(" ".join([start, *marks])) > SMS_CHARACTERS:
        # Two caveats may share a short form, which is said once.
        marks = [*dict.fromkeys(envelope.short_sms_marks), *end]
    for choice in envelope.sms_choices:
        text = " ".join([start, choice, *marks]).lstrip()
        if utf16_length(text) <= SMS_CHARACTERS:
            return text
    return " ".join([start, *marks])
