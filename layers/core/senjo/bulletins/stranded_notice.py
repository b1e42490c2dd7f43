"""Tells the operators of sites' levels that only a withdrawal can end, as their rules or sites have been replaced."""

from collections.abc import Sequence
from functools import partial

from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope
from senjo.bulletins.forms import OperatorsForm
from senjo.bulletins.message import Message
from senjo.bulletins.public_json import OperatorsJson
from senjo.language import _, bilingual
from senjo.numbering import Stamp
from senjo.record import Record
from senjo.sites.issuance import StrandedLevel
from senjo.times import second_stamp

SITE_RULES = "site_rules"
_MOST_LISTED = 50
_ADVICE = _("Put the old file back, or run `senjo withdraw SITE --kind site --reason TEXT`.")


class StrandedJson(Record):
    """One level that is held by a rule or a site that is gone."""

    name: str
    level: int
    label: str


class SiteRulesJson(OperatorsJson):
    """The JSON of the operators' notice about replaced rules and sites."""

    count: int
    sites: tuple[StrandedJson, ...]
    """The first 50 of them."""


def write_stranded_notice(stranded: Sequence[StrandedLevel], stamp: Stamp, edition: Edition) -> Message:
    """Write the message that tells the operators which sites are stuck at a level.

    The rule that raised each level, or the site itself, has just been replaced or removed. No reading can end such a
    level, so an operator must withdraw it by hand or put the old file back.
    """
    listed = [StrandedJson(name=each.site, level=each.level, label=each.label) for each in stranded[:_MOST_LISTED]]
    lines = [_("A rule or a site has been replaced or removed while its level was held. No reading can now release:")]
    lines += [
        _("  {site}: level {level}, {label}", site=each.name, level=each.level, label=each.label) for each in listed
    ]
    if len(stranded) > len(listed):
        lines.append(_("  and {count} more, which `senjo status` lists", count=len(stranded) - len(listed)))
    test_mark = bilingual("(Test) ", "【試験】") if edition.is_test else ""
    notice_id = f"{edition.id_prefix}-{SITE_RULES}-{second_stamp(stamp.issued_at)}-{stamp.n}"
    return Envelope(
        form=OperatorsForm(id=notice_id, advice=_ADVICE),
        kind=SITE_RULES,
        stamp=stamp,
        title=_("{test_mark}senjo keeps a site's level whose rule has changed", test_mark=test_mark),
        lines=lines,
        json=partial(SiteRulesJson, count=len(stranded), sites=tuple(listed)),
    ).seal(edition)
