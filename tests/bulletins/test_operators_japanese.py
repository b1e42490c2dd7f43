"""A message to the operators is in Japanese too, but only where a person reads it."""

import json

from senjo.bulletins.channel_notice import ChannelTrouble, write_channel_notice
from senjo.bulletins.remark_message import write_remarks
from senjo.language import _
from senjo.numbering import Stamp
from senjo.settings import Settings
from support.scenes import T

SETTINGS = Settings.from_values({})


def test_the_email_has_japanese_before_english_and_the_rest_has_only_english():
    trouble = ChannelTrouble(
        recipient_id="1", recipient="room", since=T, reason=_("the connection failed"), is_over=False
    )
    message = write_channel_notice(trouble, SETTINGS, T)
    heading, japanese, *english = message.email.split("\n\n")
    assert japanese.splitlines()[:2] == [
        "room に送信できません",
        "2026-07-01 12:00 JST から送信に失敗しています: 接続に失敗しました。",
    ]
    assert json.loads(message.json_body)["text"] == "\n\n".join([heading, *english])
    assert message.subject == "senjo can't reach room"
    assert message.sms.isascii()


def test_a_remark_stays_one_printable_line_in_japanese():
    remark = _("{file} replaces its earlier version.", file="a\x1b\nb.csv")
    email = write_remarks([remark], Stamp(issued_at=T), SETTINGS).email
    _title, line, _advice = email.split("\n\n")[1].splitlines()
    assert line.isprintable()
    assert "置き換え" in line
