"""Fits a post to its service: short enough, unable to mention anyone, and marked if it is late."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from senjo.bulletins.phrases import short_time
from senjo.delivery.post import Post
from senjo.delivery.services import Service
from senjo.text import utf16_length
from senjo.times import MINUTE, jst_text

LATE = 10 * MINUTE
"""A post says that it is late from this long after its issue, since the next cycle may have changed things (ours)."""

# Every mention and link in Slack, Discord and Teams needs one of these signs. Their full-width twins mean nothing.
_HARMLESS_SIGNS = str.maketrans("<>@[]", "＜＞＠［］")
# A service joins the title to the text with a line break of up to this many characters.
_BREAK_AFTER_TITLE_LENGTH = 2


@dataclass(frozen=True)
class Wording:
    """A post as its service gets it."""

    title: str
    body: str


@dataclass(frozen=True)
class _Phrases:
    """What a post may gain, in the language of its message."""

    id_label: str
    late_mark: str
    late: str
    overtaken: str
    cut: str


class _Parts(NamedTuple):
    """A post's text in three parts, of which only the middle may be cut short."""

    head_lines: list[str]
    middle: str
    foot: str


_JAPANESE = _Phrases(
    id_label="ID：",
    late_mark="【遅延】",
    late="この通知は遅れて届いています（{minutes}分前、{issued}の発表）。最新の情報を確認してください。",
    overtaken="これより新しい続報を、すでにお届けしています。",
    cut="…（長いため、以下を省略）",
)
_ENGLISH = _Phrases(
    id_label="ID: ",
    late_mark="(Late) ",
    late="This comes late: it was issued {minutes} min ago, at {issued}.",
    overtaken="A newer message on the same matter has already been posted.",
    cut="… (cut short)",
)


def word_post(post: Post, service: Service, now: datetime, *, is_overtaken: bool = False) -> Wording:
    """Write a post's title and body for a service: unable to mention anyone, marked if late, and cut to fit.

    `is_overtaken` means that the recipient already has a later message of the post's lane.
    """
    phrases = _ENGLISH if post.topic == "operators" else _JAPANESE
    replacements = _HARMLESS_SIGNS if service.has_mentions else {}
    parts = _split(post.text.translate(replacements), post.id.translate(replacements), phrases)
    title, *rest_of_head = parts.head_lines
    late_lines = _late_lines(post, now, is_overtaken, phrases)
    if late_lines:
        title = phrases.late_mark + title
    head_lines = [*late_lines, *rest_of_head]
    if not service.is_chat:
        # A chat shows the title right above the body. In an e-mail or a webhook, the body repeats it.
        head_lines.insert(0, title)
    # The service's limit is for the title and the body together.
    room = service.longest - utf16_length(title) - _BREAK_AFTER_TITLE_LENGTH
    body = _fitted_body(_Parts(head_lines, parts.middle, parts.foot), room, service, cut_mark=phrases.cut)
    return Wording(title, body)


def _fitted_body(parts: _Parts, room: int, service: Service, cut_mark: str) -> str:
    """Join a text's parts into a body. If it is longer than `room`, cut its middle short and add `cut_mark` there.

    The head stays whole, and so does the foot, which has the id and every footnote, such as that the post is not JMA's.
    If those two leave no room, the body is returned too long.
    """

    def body_with(middle: str) -> str:
        """Put the body together from its head, this middle and its foot."""
        paragraphs = ["\n".join(parts.head_lines), middle, parts.foot]
        body = "\n\n".join(paragraph for paragraph in paragraphs if paragraph)
        if service.line_break == "\n":
            return body
        # Teams shows a single line break as a space, so each line becomes a paragraph.
        return service.line_break.join(line for line in body.splitlines() if line)

    whole = body_with(parts.middle)
    if utf16_length(whole) <= room:
        return whole

    def cut_at(characters: int) -> str:
        """Put the body together with its middle cut after this many characters."""
        return body_with(parts.middle[:characters].rstrip() + cut_mark)

    # A later cut gives a longer body, so a binary search finds the first cut whose body exceeds `room`.
    cuts = range(len(parts.middle))
    first_too_long = bisect_right(cuts, room, key=lambda characters: utf16_length(cut_at(characters)))
    return cut_at(max(first_too_long - 1, 0))


def _split(text: str, message_id: str, phrases: _Phrases) -> _Parts:
    """Split a post's text into its head (the first paragraph), its middle and its foot.

    The foot runs from the last paragraph that has the line `ID: …` to the end. A message to the operators has no such
    line, so one is made to be its foot.
    """
    first, *paragraphs = text.strip().split("\n\n")
    id_line = phrases.id_label + message_id
    giving_the_id = [index for index, paragraph in enumerate(paragraphs) if id_line in paragraph.splitlines()]
    if giving_the_id:
        foot_starts = giving_the_id[-1]
        middle = paragraphs[:foot_starts]
        foot = paragraphs[foot_starts:]
    else:
        middle = paragraphs
        foot = [id_line]
    return _Parts(head_lines=first.split("\n"), middle="\n\n".join(middle), foot="\n\n".join(foot))


def _late_lines(post: Post, now: datetime, is_overtaken: bool, phrases: _Phrases) -> list[str]:
    """Write a line if a post is late, and a line if a newer post has overtaken it. Otherwise the list is empty."""
    lines = []
    age = now - post.issued_at
    if age >= LATE:
        issued = jst_text(post.issued_at) if phrases is _ENGLISH else short_time(post.issued_at)
        lines.append(phrases.late.format(minutes=age // MINUTE, issued=issued))
    if is_overtaken:
        lines.append(phrases.overtaken)
    return lines
