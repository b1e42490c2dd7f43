"""Writes the messages about the user's sites: their levels, what is expected, and that they can't be judged."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

from senjo.bulletins.edition import ESTIMATE_CAVEATS, Edition, Remark
from senjo.bulletins.envelope import Envelope, MessageFiles
from senjo.bulletins.forms import NoticeForm
from senjo.bulletins.message import Message
from senjo.bulletins.phrases import at_most
from senjo.bulletins.place import PageLink
from senjo.bulletins.site_batches import Matter, group_of, matter_of
from senjo.bulletins.site_json import SiteChangeJson, SiteJson, figures_of, measurement_behind
from senjo.bulletins.site_wording import clock, details, gist, sentence
from senjo.numbering import Stamp
from senjo.rainband.basis import Estimate
from senjo.sites.findings import SITE, SITE_FORECAST, Doubt
from senjo.sites.news import Change, News

_SITES = "地点"
_NAMES_IN_HEADLINE = 10
_GISTS_IN_HEADLINE = 10
_NAMES_IN_SMS = 8
# An SMS with no room cuts names and labels to each of these lengths in turn.
_CUTS = (12, 8, 5, 3, 1)

_RELEASE_ONLY = Remark(
    text="解除条件を満たしたことだけをお知らせしています。規制の扱いは、現地の確認と規程によって判断してください。",
    brief="規制の扱いは、現地の確認と規程によって判断してください。",
)
_MAY_RETURN = "新しい観測値が基準を満たせば、改めてお知らせします。"
_REMARKS = {
    Change.LOWERED: _RELEASE_ONLY,
    Change.RELEASED: _RELEASE_ONLY,
    Change.WITHDRAWN: Remark(text=_MAY_RETURN, brief=_MAY_RETURN),
    Change.EXPECTED: Remark(
        text="気象庁の予測雨量から計算した見込みです。時刻は前後することがあり、達しないこともあります。",
        brief="予測のため、時刻は前後し、達しないこともあります。",
    ),
}
_SILENCE_IS_NOT_CALM = "通知がなくても、基準に達していないとは限りません。ほかの手段で確認してください。"


def write_site_message(
    batch: Sequence[News], base_time: datetime | None, stamp: Stamp, edition: Edition, reason: str | None = None
) -> Message:
    """Write one message, from one of the lists that `in_batches` gives. A withdrawal has a reason and no base time."""
    matter = matter_of(batch[0])
    kind = SITE_FORECAST if matter is Matter.EXPECTATIONS else SITE
    groups = {news.group for news in batch}
    group = batch[0].group if len(groups) == 1 else ""
    names = [news.site for news in batch] + sorted(groups - {""})
    estimates = [ESTIMATE_CAVEATS[Estimate.OPEN_RAIN]] if any(map(_rests_on_open_rain, batch)) else []
    remarks = dict.fromkeys(_REMARKS[news.change] for news in batch if news.change in _REMARKS)
    has_lost_sight = any(news.change is Change.NOT_JUDGED for news in batch)
    return Envelope(
        form=NoticeForm(about=_lane_of(batch), base_time=base_time, title_end="", has_title_in_sms=False),
        kind=kind,
        stamp=stamp,
        level=max(news.level if matter is Matter.SIGHT else news.audience for news in batch),
        # Whatever level a subscriber asks for, the absence of its messages must not pass for calm.
        reaches_every_level=matter is Matter.SIGHT,
        places=list(dict.fromkeys(names)),
        title=f"{group} {_summary(batch, 1)}".lstrip(),
        # Every site's own values are in the JSON's `sites`, so these are only the gravest one's.
        figures=figures_of(batch[0]),
        link=PageLink.to_site(batch[0].site),
        headline=_headline(batch),
        lines=_lines(batch, reason, edition.settings.warnings.hold_min),
        caveats=[_SILENCE_IS_NOT_CALM] if has_lost_sight else [],
        remarks=[*remarks, *(estimate.remark for estimate in estimates)],
        sms_choices=_sms_choices(batch),
        sms_marks=[estimate.sms_mark for estimate in estimates],
        json=partial(SiteJson, group=group or None, sites=tuple(map(SiteChangeJson.of, batch)), reason=reason),
        files=MessageFiles(name=kind),
    ).seal(edition)


def lane_name(group: str) -> str:
    """Return what stands for a group, or for a site with none, in a lane and an id. A user's text may not."""
    return hashlib.sha256(group.encode()).hexdigest()[:12]


def _lane_of(batch: Sequence[News]) -> str:
    """Return the end of a message's lane: its group's, or that of all the messages which several groups share."""
    groups = {group_of(news) for news in batch}
    return lane_name(groups.pop()) if len(groups) == 1 else "several"


def _rests_on_open_rain(news: News) -> bool:
    """Say whether any value behind a piece of news is an estimate from public data."""
    return any(Doubt.OPEN_RAIN in measurement_behind(row, news.change).doubts for row in news.rows)


def _sites_by_gist(batch: Sequence[News]) -> dict[str, list[str]]:
    """Return the names of the sites to which each thing has happened, the gravest first."""
    sites: dict[str, list[str]] = {}
    for news in batch:
        sites.setdefault(gist(news), []).append(news.site)
    return sites


def _summary(batch: Sequence[News], names: int, when: str = "") -> str:
    """Say the gravest thing, with up to this many names: `生瀬ほか1地点：通行止め基準に到達 他3件`.

    `when` goes before what has happened, and 他3件 counts the other news.
    """
    gravest = gist(batch[0])
    sites = [news.site for news in batch if gist(news) == gravest]
    others = len(batch) - len(sites)
    summary = f"{at_most(names, sites, _SITES)}：{when}{gravest}"
    return f"{summary} 他{others}件" if others else summary


def _headline(batch: Sequence[News]) -> str:
    """Write one site's sentence or, for several, a line for each thing that has happened."""
    if len(batch) == 1:
        return sentence(batch[0])
    by_gist = _sites_by_gist(batch)
    lines = [f"{what}：{at_most(_NAMES_IN_HEADLINE, sites, _SITES)}" for what, sites in by_gist.items()]
    if len(lines) > _GISTS_IN_HEADLINE:
        lines = [*lines[:_GISTS_IN_HEADLINE], "ほかは以下のとおりです。"]
    return "\n".join(lines)


def _lines(batch: Sequence[News], reason: str | None, hold_min: int) -> list[str]:
    """Write what the e-mail says after its headline: each site's figures, under its sentence if there are several."""
    lines = [f"理由：{reason}"] if reason else []
    for news in batch:
        if len(batch) > 1:
            lines.append(f"■{sentence(news)}")
        lines += details(news, hold_min)
    return lines


def _sms_choices(batch: Sequence[News]) -> list[str]:
    """List ever shorter ways to tell a batch. The last fits, however long the names and labels are."""
    gravest = gist(batch[0])
    earliest = min((news for news in batch if gist(news) == gravest), key=lambda news: news.time)
    when = f"{clock(earliest)} "
    choices = [sentence(batch[0])] if len(batch) == 1 else []
    choices += [_summary(batch, names, when) for names in range(min(len(batch), _NAMES_IN_SMS), 0, -1)]
    for length in _CUTS:
        choices.append(_summary([_cut(news, length) for news in batch], 1, when))
    return [*choices, gist(_cut(batch[0], _CUTS[-1]))]


def _cut(news: News, length: int) -> News:
    """Return news whose site and labels have at most this many characters, and then … if they had more."""

    def cut(text: str) -> str:
        """Cut one name or label."""
        return text if len(text) <= length + 1 else text[:length] + "…"

    return replace(
        news, site=cut(news.site), label=cut(news.label or ""), previous_label=cut(news.previous_label or "")
    )
