"""What every JMA-style bulletin has in common, as each subscriber reads it: e-mail, SMS and JSON."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from senjo.bulletins.cap import Alert
from senjo.bulletins.edition import NOT_JMA_MARK, Edition
from senjo.bulletins.message import Message, fit_sms
from senjo.bulletins.phrases import full_width, long_time, shortenings
from senjo.bulletins.telegrams.offices import editorial_office
from senjo.grid.place_names import region_name
from senjo.numbering import Reference, Stamp
from senjo.times import JST, MINUTE, iso, second_stamp

__all__ = ["Draft", "full_width", "long_time", "shortenings"]


@dataclass(frozen=True, kw_only=True)
class Draft:
    telegram: str
    kind: str
    level: int
    region: str
    area_codes: Sequence[str]
    series_started_at: datetime
    number: int
    stamp: Stamp
    base_time: datetime
    is_withdrawal: bool

    title: str
    subject_end: str
    headline: str
    lines: Sequence[str]
    """The e-mail's list of areas."""
    notices: Sequence[str]
    details: Mapping[str, Any]
    """More keys for the JSON."""
    xml: str
    cap: Alert

    sms_start: str
    sms_choices: Sequence[str]
    """From the fullest to the shortest. The first that fits is used."""
    sms_marks: Sequence[str] = ()

    def message(self, edition: Edition) -> Message:
        stamp, is_jma = self.stamp, edition.settings.is_jma
        stem = f"{edition.folder}bulletins/{second_stamp(stamp.issued_at)}_{stamp.n}_{self.telegram}_{self.region}"
        lane = f"{edition.id_prefix}-{self.kind}-{self.region}"
        own = Reference(series_started_at=self.series_started_at, number=self.number, issued_at=stamp.issued_at)
        bulletin_id = own.id_in(lane)
        headline = edition.marked(self.headline)
        cap = self.cap.write(lane, own, edition.marked(self.title), headline, self.notices, edition)
        test = "【試験】" if edition.is_test else ""
        withdrawal = "【取消】" if self.is_withdrawal else ""
        subject = test + edition.marked(f"{withdrawal}{self.title} {self.subject_end}")
        email = self._email(edition, subject, bulletin_id)
        body = {
            "format": 1,
            "id": bulletin_id,
            "status": "test" if edition.is_test else "live",
            "kind": self.kind,
            "level": self.level,
            "region": {"code": self.region, "name": region_name(self.region)},
            "number": self.number,
            "withdrawal": self.is_withdrawal,
            "base_time": iso(self.base_time),
            "issued_at": iso(stamp.issued_at),
            "title": self.title,
            "headline": headline,
            **self.details,
            "area_codes": self.area_codes,
            "publisher": edition.settings.publisher,
            "notices": self.notices,
            "xml_key": f"{stem}.xml",
        }
        sms_start = [f"{test}{withdrawal}{self.sms_start}", f"{self.base_time.astimezone(JST):%H:%M}時点"]
        sms_end = self.sms_marks if is_jma else [*self.sms_marks, NOT_JMA_MARK]
        return Message(
            id=bulletin_id,
            topic=edition.topic,
            lane=lane,
            issued_at=stamp.issued_at,
            n=stamp.n,
            kind=self.kind,
            level=self.level,
            areas=tuple(self.area_codes),
            subject=subject,
            email=email,
            sms=fit_sms(sms_start, self.sms_choices, list(sms_end)),
            json_body=json.dumps(body, ensure_ascii=False),
            files={f"{stem}.xml": self.xml, f"{stem}.cap.xml": cap, f"{stem}.txt": email},
        )

    def _email(self, edition: Edition, subject: str, bulletin_id: str) -> str:
        settings, issued_at = edition.settings, self.stamp.issued_at
        office = editorial_office(self.region) if settings.is_jma else settings.publisher
        age = "" if self.is_withdrawal else f"（発表の{(issued_at - self.base_time) // MINUTE}分前のデータ）"
        lines = [subject, f"{long_time(issued_at)} {office}発表", ""]
        lines += ["（見出し）", edition.marked(self.headline), "", *self.lines]
        lines += ["", f"基準時刻：{long_time(self.base_time)}{age}", f"ID：{bulletin_id}"]
        if self.notices:
            lines += ["", *(f"※{notice}" for notice in self.notices)]
        return "\n".join(lines) + "\n"
