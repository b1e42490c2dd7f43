"""Fits a post to its service: short enough, unable to mention anyone, and marked if it is late."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import datetime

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
_JOINT = 2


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
    """Write a post for a service. `is_overtaken` means that the recipient already has a later message of its lane.

    Only the middle of a text is ever cut. Its first paragraph, which has the title and its marks, stays whole. So does
    its foot, which has the id and every footnote, such as that it is not JMA's.
    """
    phrases = _ENGLISH if post.topic == "operators" else _JAPANESE
    replacements = _HARMLESS_SIGNS if service.has_mentions else {}
    head, middle, foot = _split(post.text.translate(replacements), post.id.translate(replacements), phrases)
    title, *rest_of_head = head
    lateness = _lateness(post, now, is_overtaken, phrases)
    if lateness:
        title = phrases.late_mark + title
    head = [*lateness, *rest_of_head]
    if not service.is_chat:
        # A chat shows the title right above the body. In an e-mail or a webhook, the body repeats it.
        head.insert(0, title)

    def body_with(kept: str) -> str:
        """Put the body together from its head, the `kept` part of its middle, and its foot."""
        paragraphs = ["\n".join(head), kept, foot]
        body = "\n\n".join(paragraph for paragraph in paragraphs if paragraph)
        if service.line_break == "\n":
            return body
        # Teams shows a single line break as a space, so each line becomes a paragraph.
        return service.line_break.join(line for line in body.splitlines() if line)

    # The service's limit is for the title and the body together.
    room = service.longest - utf16_length(title) - _JOINT
    if utf16_length(body_with(middle)) <= room:
        return Wording(title, body_with(middle))

    def cut_at(characters: int) -> str:
        """Put the body together with its middle cut after this many characters."""
        return body_with(middle[:characters].rstrip() + phrases.cut)

    # Find the first cut that is too long. If even the shortest is, it is sent anyway: no footnote may be lost.
    first_too_long = bisect_right(range(len(middle)), room, key=lambda characters: utf16_length(cut_at(characters)))
    return Wording(title, cut_at(max(first_too_long - 1, 0)))


def _split(text: str, message_id: str, phrases: _Phrases) -> tuple[list[str], str, str]:
    """Split an e-mail into the lines of its first paragraph, its middle and its foot.

    The foot starts with the paragraph that gives the id. The operators' messages give none, so they gain it here.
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
    return first.split("\n"), "\n\n".join(middle), "\n\n".join(foot)


def _lateness(post: Post, now: datetime, is_overtaken: bool, phrases: _Phrases) -> list[str]:
    """Write the lines that keep a late post from passing for news. One that is on time has none."""
    lines = []
    age = now - post.issued_at
    if age >= LATE:
        issued = jst_text(post.issued_at) if phrases is _ENGLISH else short_time(post.issued_at)
        lines.append(phrases.late.format(minutes=age // MINUTE, issued=issued))
    if is_overtaken:
        lines.append(phrases.overtaken)
    return lines
