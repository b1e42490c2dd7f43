"""Says in the terminal what a replay's sites would have done."""

from pathlib import Path

from senjo.language import Translatable, _, counted, joined
from senjo.replay.sites import sheets
from senjo.replay.sites.results import RuleSummary, SitesSummary
from senjo.sites.words import waiting_en
from senjo.times import jst_text
from senjo_cli.terminal import say

_SHOWN = 40


def show_sites(sites: SitesSummary, out: Path) -> None:
    """Print each rule's totals, and whatever limits them. `out` is the folder that has the full tables."""
    for waiting in sites.waiting[:_SHOWN]:
        say(_("Waiting: {waiting}", waiting=waiting_en(waiting)), "yellow")
    if len(sites.waiting) > _SHOWN:
        say(_("{n:,} more are waiting.", n=len(sites.waiting) - _SHOWN), "yellow")
    if sites.period is None or not sites.rules:
        say(_("No site was judged: that needs sites, their rules, and rain or gauges' readings in the period."), "bold")
        return

    say(_("Sites, from {start} to {end}:", start=jst_text(sites.period.start), end=jst_text(sites.period.end)), "bold")
    for rule in sites.rules[:_SHOWN]:
        say(
            _(
                "  {site}, level {level} {label}: {when}",
                site=rule.site,
                level=rule.level,
                label=rule.label,
                when=rule.when,
            )
        )
        say(_("    {rule}", rule=_totals(rule)), "yellow" if rule.hours_not_judged else "")
    if len(sites.rules) > _SHOWN:
        say(counted("  … and {n} more rule", "  … and {n:,} more rules", len(sites.rules) - _SHOWN))
    _show_caveats(sites, out)
    say(
        _(
            "{episodes} and {messages}. The episodes are in {episodes_file}, and each rule's totals in {rules_file}",
            episodes=_episodes(sites.episodes),
            messages=counted("{n} site message", "{n:,} site messages", sites.messages),
            episodes_file=out / sheets.EPISODES,
            rules_file=out / sheets.RULES,
        )
    )


def _totals(rule: RuleSummary) -> Translatable:
    """Write a rule's totals, such as `2 episodes, 9.5 h; 3 expectations, 1 false`."""
    text = _(
        "{episodes}, {hours:,.1f} h; {expectations}, {false:,} false",
        episodes=_episodes(rule.episodes),
        hours=rule.hours,
        expectations=counted("{n} expectation", "{n:,} expectations", rule.expectations),
        false=rule.false_expectations,
    )
    if rule.unscored_expectations:
        text = _("{totals}, {unscored:,} unscored", totals=text, unscored=rule.unscored_expectations)
    if rule.hours_not_judged:
        text = _("{totals}; {hours:,.1f} h not judged", totals=text, hours=rule.hours_not_judged)
    return text


def _episodes(number: int) -> Translatable:
    """Write a number of episodes."""
    return counted("{n} episode", "{n:,} episodes", number)


def _show_caveats(sites: SitesSummary, out: Path) -> None:
    """Print a warning of each thing that limits the sites' totals, such as time that was not judged."""
    if any(rule.hours_not_judged for rule in sites.rules):
        say(_("Time that was not judged may hide episodes. It is listed in {file}", file=out / sheets.GAPS), "yellow")
    if sites.open_episodes:
        say(
            _("Still open at the end, and counted up to there: {episodes}.", episodes=_episodes(sites.open_episodes)),
            "yellow",
        )
    if any(rule.release == "manual" and rule.episodes for rule in sites.rules):
        say(
            _(
                "Nobody withdraws a manual level in a replay. Its episodes end as if it had no release, and its "
                "messages stop after the first."
            ),
            "yellow",
        )
    if sites.unsure_sites:
        names = joined(sorted(sites.unsure_sites)[:_SHOWN])
        say(_("The overlap may be too short for sites {names}: raise --overlap-h.", names=names), "yellow")
    if sites.rests_on_open_rain:
        say(_("These figures rest on open rain, which is an estimate from public data."), "yellow")
