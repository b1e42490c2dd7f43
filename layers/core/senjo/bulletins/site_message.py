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
_CUT_LENGTHS = (12, 8, 5, 3, 1)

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
    """Write the finished message, with its e-mail, SMS and JSON, for one batch of news about the user's sites.

    `batch` comes from `in_batches`, so its gravest news is first. When an operator withdraws a level by hand, `reason`
    is the operator's own words and `base_time` is None.
    """
    gravest = batch[0]
    matter = matter_of(gravest)
    kind = SITE_FORECAST if matter is Matter.EXPECTATIONS else SITE
    is_about_missing_data = matter is Matter.SIGHT
    has_unjudged_site = any(news.change is Change.NOT_JUDGED for news in batch)
    is_one_group = all(news.group == gravest.group for news in batch)
    group = gravest.group if is_one_group else ""
    estimates = [ESTIMATE_CAVEATS[Estimate.OPEN_RAIN]] if any(map(_rests_on_open_rain, batch)) else []
    return Envelope(
        form=NoticeForm(about=_lane_key(batch), base_time=base_time, title_end="", has_title_in_sms=False),
        kind=kind,
        stamp=stamp,
        # Subscribers filter on this. `audience` stays high in a fall, so that all who heard of the rise are told.
        level=max(news.level if is_about_missing_data else news.audience for news in batch),
        # Every subscriber must hear that a site can't be judged, or they would take the silence for calm.
        reaches_every_level=is_about_missing_data,
        places=_site_and_group_names(batch),
        title=f"{group} {_summary(batch, most_names=1)}".lstrip(),
        # The other sites' values are in the JSON's `sites`.
        figures=figures_of(gravest),
        link=PageLink.to_site(gravest.site),
        headline=_headline(batch),
        lines=_lines(batch, reason, edition.settings.warnings.hold_min),
        caveats=[_SILENCE_IS_NOT_CALM] if has_unjudged_site else [],
        remarks=[*_remarks_on_changes(batch), *(estimate.remark for estimate in estimates)],
        sms_choices=_sms_choices(batch),
        sms_marks=[estimate.sms_mark for estimate in estimates],
        # `seal` completes this JSON with the keys that every notice has.
        json=partial(SiteJson, group=group or None, sites=tuple(map(SiteChangeJson.of, batch)), reason=reason),
        files=MessageFiles(name=kind),
    ).seal(edition)


def _site_and_group_names(batch: Sequence[News]) -> list[str]:
    """List the names of a batch's sites and then of their groups, each once. Subscribers filter on these names."""
    sites = [news.site for news in batch]
    groups = sorted({news.group for news in batch if news.group})
    return list(dict.fromkeys(sites + groups))


def _remarks_on_changes(batch: Sequence[News]) -> list[Remark]:
    """List the footnotes that go with a batch's kinds of change, each once, such as that a forecast may be wrong."""
    remarks = [_REMARKS[news.change] for news in batch if news.change in _REMARKS]
    return list(dict.fromkeys(remarks))


def _lane_key(batch: Sequence[News]) -> str:
    """Return the text that puts a message in its group's lane, so that the group's messages leave in order.

    It is a short hash of the group's name, or of the site's if it has no group, because the text goes into the
    message's id and a user's name could hold any character. All messages about several groups share one lane.
    """
    names = {group_of(news) for news in batch}
    if len(names) > 1:
        return "several"
    [name] = names
    return hashlib.sha256(name.encode()).hexdigest()[:12]


def _rests_on_open_rain(news: News) -> bool:
    """Say whether any value behind a piece of news is an estimate from public data."""
    return any(Doubt.OPEN_RAIN in measurement_behind(row, news.change).doubts for row in news.rows)


def _sites_by_gist(batch: Sequence[News]) -> dict[str, list[str]]:
    """Group the sites' names by their gist: a few words on what has happened, such as 通行止め基準に到達.

    The order is the batch's, which has the gravest first.
    """
    sites: dict[str, list[str]] = {}
    for news in batch:
        sites.setdefault(gist(news), []).append(news.site)
    return sites


def _summary(batch: Sequence[News], most_names: int, when: str = "") -> str:
    """Sum up a batch in one line, by its first and gravest news: `生瀬ほか1地点：通行止め基準に到達 他3件`.

    Of the sites that have that same news, up to `most_names` are named. 他3件 counts the rest of the batch.
    `when` is a time, such as `03:40 `, to put after the colon.
    """
    gravest = gist(batch[0])
    sites = [news.site for news in batch if gist(news) == gravest]
    other_count = len(batch) - len(sites)
    summary = f"{at_most(most_names, sites, _SITES)}：{when}{gravest}"
    return f"{summary} 他{other_count}件" if other_count else summary


def _headline(batch: Sequence[News]) -> str:
    """Write a message's headline. For one site, it is a full sentence.

    For several, sites with the same news share a line: `通行止め基準に到達：生瀬、名塩`. If there are too many lines,
    the last says that the rest follow below.
    """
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
    """List texts for a batch's SMS, from the longest to the shortest. The SMS takes the first that fits.

    They name fewer and fewer sites, and then cut the names and labels short. The last names no site, and always fits.
    """
    gravest = batch[0]
    gravest_gist = gist(gravest)
    with_same_news = [news for news in batch if gist(news) == gravest_gist]
    earliest = min(with_same_news, key=lambda news: news.time)
    when = f"{clock(earliest)} "

    choices = [sentence(gravest)] if len(batch) == 1 else []
    for most_names in range(min(len(batch), _NAMES_IN_SMS), 0, -1):
        choices.append(_summary(batch, most_names, when))
    for length in _CUT_LENGTHS:
        cut_batch = [_with_names_cut(news, length) for news in batch]
        choices.append(_summary(cut_batch, most_names=1, when=when))
    choices.append(gist(_with_names_cut(gravest, min(_CUT_LENGTHS))))
    return choices


def _with_names_cut(news: News, length: int) -> News:
    """Return a copy of the news for an SMS, with its site's name and its labels cut to `length` characters and `…`."""

    def cut(text: str) -> str:
        """Cut one name or label, unless that would save nothing, since the `…` takes a character too."""
        return text if len(text) <= length + 1 else text[:length] + "…"

    return replace(
        news, site=cut(news.site), label=cut(news.label or ""), previous_label=cut(news.previous_label or "")
    )
