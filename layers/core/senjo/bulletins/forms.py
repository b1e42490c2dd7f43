"""The three ways to lay a message out: as a numbered bulletin, as senjo's own notice, and for the operators."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from senjo.bulletins.edition import NOT_JMA_MARK, TEST_REMARK, UNOFFICIAL, Edition, Remark
from senjo.bulletins.envelope import Envelope, Layout
from senjo.bulletins.in_force import in_force_lines
from senjo.bulletins.message import Topic
from senjo.bulletins.phrases import long_time, short_time
from senjo.bulletins.place import PageLink, Place
from senjo.bulletins.public_json import BulletinJson, NoticeJson, OperatorsJson
from senjo.hazards.kinds import WARNING_LEVEL
from senjo.language import Language, translate
from senjo.numbering import Reference
from senjo.text import utf16_length
from senjo.times import MINUTE, jst_clock, jst_text, second_stamp

SMS_CHARACTERS = 70
_OURS = "これは senjo 独自のお知らせで、気象庁の発表ではありません。"
_OURS_REMARK = Remark(text=_OURS, brief=_OURS)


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
    """What the subject says after the places, such as 線状降水帯発生 第2号."""
    sms_start: str
    """What every SMS of it says, however little room there is."""
    has_time_in_sms: bool = True
    """Whether the base time follows `sms_start`. If not, the envelope's choices give the time."""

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
            figures=tuple(envelope.figures),
            in_force=None if envelope.in_force is None else tuple(envelope.in_force),
            link=edition.link(envelope.link or PageLink.to_area(self.region.code)),
            area_codes=tuple(envelope.places),
            publisher=edition.settings.publisher,
            notices=_notices(edition.remarks, envelope),
            xml_key=envelope.xml_key(edition),
        )
        subject = _test_mark(edition) + edition.marked(self._withdrawal_mark + self._bare_subject(envelope.where))
        return Layout(
            topic=edition.topic,
            lane=lane,
            subject=subject,
            email=self._email(subject, shared, envelope, edition),
            sms=self._sms(envelope, edition),
            notices=shared.notices,
            link=shared.link,
            shared_json=shared,
        )

    @property
    def _withdrawal_mark(self) -> str:
        """What a withdrawal's subject and SMS start with. It is empty for any other bulletin."""
        return "【取消】" if self.is_withdrawal else ""

    def _bare_subject(self, where: str) -> str:
        """Write the e-mail's subject, without marks such as 【試験】. `where` names its places, or is empty.

        A phone shows only a subject's start, so the places come first, and the region last in brackets.
        """
        if where in ("", self.region.name):
            return f"{self.region.name} {self.subject_end}"
        return f"{where} {self.subject_end}（{self.region.name}）"

    def _email(self, subject: str, shared: BulletinJson, envelope: Envelope, edition: Edition) -> str:
        """Write the e-mail, with the news and what else is in force before JMA's fixed wording.

        `shared` is the bulletin's JSON, from which much of it is read.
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
            envelope.lead,
            in_force_lines(envelope.in_force),
            [f"（見出し）{shared.title}", shared.headline],
            envelope.lines,
            [*_link_line(shared.link), f"基準時刻：{base_time}", f"ID：{shared.id}"],
            _footnotes(edition.remarks, envelope),
        )

    def _sms(self, envelope: Envelope, edition: Edition) -> str:
        """Write the SMS: its fixed start and the base time, as much detail as fits, and any caveats in brief."""
        start = f"{_test_mark(edition)}{self._withdrawal_mark}{self.sms_start}"
        if self.has_time_in_sms:
            start += f" {jst_clock(self.base_time)}時点"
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
        remarks = [TEST_REMARK, _OURS_REMARK] if edition.is_test else [_OURS_REMARK]
        shared = NoticeJson(
            id=notice_id,
            status=edition.status,
            kind=envelope.kind,
            level=envelope.level,
            base_time=self.base_time,
            issued_at=issued_at,
            title=f"{_test_mark(edition)}{UNOFFICIAL}{envelope.title}{self.title_end}",
            headline=envelope.headline,
            figures=tuple(envelope.figures),
            link=edition.link(envelope.link),
            area_codes=tuple(envelope.places),
            publisher=edition.settings.publisher,
            notices=_notices(remarks, envelope),
        )
        sms_start = _test_mark(edition)
        if self.has_title_in_sms:
            sms_start += f"{envelope.title} {jst_clock(issued_at)}"
        subject = f"{shared.title}（{envelope.where}）" if envelope.where else shared.title
        return Layout(
            topic="drills" if edition.is_test else self.topic,
            lane=lane,
            subject=subject,
            email=self._email(subject, shared, envelope, remarks),
            sms=_fit_sms(sms_start, envelope, [NOT_JMA_MARK]),
            notices=shared.notices,
            link=shared.link,
            shared_json=shared,
        )

    def _email(self, subject: str, shared: NoticeJson, envelope: Envelope, remarks: Sequence[Remark]) -> str:
        """Write the e-mail from the notice's JSON (`shared`) and its envelope. `remarks` are the form's own."""
        base_time = short_time(self.base_time) if self.base_time else "なし"
        return _paragraphs(
            [subject, f"{short_time(shared.issued_at)} {shared.publisher}"],
            envelope.lead,
            [shared.headline],
            envelope.lines,
            in_force_lines(envelope.in_force),
            [*_link_line(shared.link), f"{self.base_time_label}：{base_time}", f"ID：{shared.id}"],
            _footnotes(remarks, envelope),
        )


@dataclass(frozen=True, kw_only=True)
class OperatorsForm:
    """A message to the operators, which shows only the envelope's title and lines.

    Programs may read its subject, SMS and JSON, so those are in English. Its e-mail says it all in Japanese first.
    """

    id: str
    advice: str
    """A sentence that says what to do. A command in it stands between backticks."""

    def lay_out(self, envelope: Envelope, edition: Edition) -> Layout:
        """Return the subject, e-mail, SMS and shared JSON keys of a message to the operators.

        The e-mail says everything in Japanese and then in English. The JSON has that e-mail, and the English alone as
        `text`. The SMS has only the title and the advice.
        """
        issued_at = envelope.stamp.issued_at
        heading = [envelope.title, f"{jst_text(issued_at)}, {edition.settings.publisher}"]
        japanese = [str(translate(text, Language.JAPANESE)) for text in (envelope.title, *envelope.lines, self.advice)]
        english = _paragraphs(heading, envelope.lines, [self.advice])
        email = _paragraphs(heading, japanese, envelope.lines, [self.advice])
        return Layout(
            topic="operators",
            lane=envelope.kind,
            subject=envelope.title,
            email=email,
            sms=f"{envelope.title}. {self.advice.replace('`', '')}",
            shared_json=OperatorsJson(id=self.id, kind=envelope.kind, issued_at=issued_at, text=english, email=email),
        )


def _test_mark(edition: Edition) -> str:
    """Return what a test's subject and SMS start with, or nothing for a live message."""
    return "【試験】" if edition.is_test else ""


def _link_line(link: str | None) -> list[str]:
    """Write the e-mail's line with the page's address, if there is one."""
    return [f"地図： {link}"] if link else []


def _notices(general_remarks: Sequence[Remark], envelope: Envelope) -> tuple[str, ...]:
    """List every footnote in full: `general_remarks`, such as that this is a test, and then the envelope's own."""
    own_remarks = [remark.text for remark in envelope.remarks]
    return (*(remark.text for remark in general_remarks), *envelope.caveats, *own_remarks)


def _footnotes(general_remarks: Sequence[Remark], envelope: Envelope) -> list[str]:
    """Write the foot of an e-mail: a line for each of the envelope's caveats, and one line with all remarks in brief.

    `general_remarks`, such as that this is a test, come before the envelope's own remarks.
    """
    # Two remarks may share a brief form, which is said once.
    remarks_line = "".join(dict.fromkeys(remark.brief for remark in [*general_remarks, *envelope.remarks]))
    return [f"※{line}" for line in [*envelope.caveats, remarks_line] if line]


def _paragraphs(*paragraphs: Sequence[str]) -> str:
    """Join groups of lines with a blank line between them. An empty group is left out."""
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def _choices_with_graver_warning(envelope: Envelope) -> list[str]:
    """Return the envelope's SMS choices, each followed by the gravest warning in force, as in 大雨特別警報発表中.

    That keeps news of a lower level from reading as a downgrade. The list is empty unless something is in force that is
    above the message's own level and more than an advisory.
    """
    # A lifting or a lowering counts at the level that it leaves in force.
    own_level = envelope.level if envelope.level_left is None else envelope.level_left
    if not envelope.in_force:
        return []
    gravest = envelope.in_force[0]  # They are sorted with the gravest first.
    if gravest.level <= own_level or gravest.level < WARNING_LEVEL:
        return []
    return [f"{choice} {gravest.in_brief}" for choice in envelope.sms_choices]


def _fit_sms(start: str, envelope: Envelope, end: Sequence[str]) -> str:
    """Write an SMS that has as much detail between `start` and `end` as `SMS_CHARACTERS` allows.

    The detail is the first of the envelope's `sms_choices` that fits, if possible with a mention of any graver warning.
    If none fits, there is no detail.

    After the detail come the envelope's marks, which are caveats in a word or two, such as 雨量のみ. They are never
    left out, but take their short forms if they would leave no room for any detail.
    """
    marks = [*envelope.sms_marks, *end]
    shortest_detail = envelope.sms_choices[-1:]  # This is empty if there are no choices.
    shortest = " ".join([start, *shortest_detail, *marks])
    if envelope.short_sms_marks and utf16_length(shortest) > SMS_CHARACTERS:
        # Two caveats may share a short form, which is said once.
        marks = [*dict.fromkeys(envelope.short_sms_marks), *end]
    for choice in [*_choices_with_graver_warning(envelope), *envelope.sms_choices]:
        text = " ".join([start, choice, *marks]).lstrip()
        if utf16_length(text) <= SMS_CHARACTERS:
            return text
    return " ".join([start, *marks])
