"""Says in the terminal what a replay's sites would have done."""

from pathlib import Path

from senjo.replay.sites import sheets
from senjo.replay.sites.results import RuleSummary, SitesSummary
from senjo.sites.words import waiting_en
from senjo.times import jst_text
from senjo_cli.terminal import count, say

_SHOWN = 40


def show_sites(sites: SitesSummary, out: Path) -> None:
    """Print each rule's totals, and whatever limits them. `out` is the folder that has the full tables."""
    for waiting in sites.waiting[:_SHOWN]:
        say(f"Waiting: {waiting_en(waiting)}", "yellow")
    if len(sites.waiting) > _SHOWN:
        say(f"{len(sites.waiting) - _SHOWN:,} more are waiting.", "yellow")
    if sites.period is None or not sites.rules:
        say("No site was judged: that needs sites, their rules, and rain or gauges' readings in the period.", "bold")
        return

    say(f"Sites, from {jst_text(sites.period.start)} to {jst_text(sites.period.end)}:", "bold")
    for rule in sites.rules[:_SHOWN]:
        say(f"  {rule.site}, level {rule.level} {rule.label}: {rule.when}")
        say(f"    {_totals(rule)}", "yellow" if rule.hours_not_judged else "")
    if len(sites.rules) > _SHOWN:
        say(f"  … and {count(len(sites.rules) - _SHOWN, 'more rule')}")
    _show_caveats(sites, out)
    counts = f"{count(sites.episodes, 'episode')} and {count(sites.messages, 'site message')}"
    say(f"{counts}. The episodes are in {out / sheets.EPISODES}, and each rule's totals in {out / sheets.RULES}")


def _totals(rule: RuleSummary) -> str:
    """Write a rule's totals, such as `2 episodes, 9.5 h; 3 expectations, 1 false`."""
    text = f"{count(rule.episodes, 'episode')}, {_hours(rule.hours)}; "
    text += f"{count(rule.expectations, 'expectation')}, {rule.false_expectations:,} false"
    if rule.unscored_expectations:
        text += f", {rule.unscored_expectations:,} unscored"
    if rule.hours_not_judged:
        text += f"; {_hours(rule.hours_not_judged)} not judged"
    return text


def _hours(hours: float) -> str:
    """Write hours to one decimal."""
    return f"{hours:,.1f} h"


def _show_caveats(sites: SitesSummary, out: Path) -> None:
    """Say what a reader of the totals could otherwise take for more than it is."""
    if any(rule.hours_not_judged for rule in sites.rules):
        say(f"Time that was not judged may hide episodes. It is listed in {out / sheets.GAPS}", "yellow")
    if sites.open_episodes:
        say(f"Still open at the end, and counted up to there: {count(sites.open_episodes, 'episode')}.", "yellow")
    if any(rule.release == "manual" and rule.episodes for rule in sites.rules):
        say(
            "Nobody withdraws a manual level in a replay. Its episodes end as if it had no release, "
            "and its messages stop after the first.",
            "yellow",
        )
    if sites.unsure_sites:
        names = ", ".join(sorted(sites.unsure_sites)[:_SHOWN])
        say(f"The overlap may be too short for sites {names}: raise --overlap-h.", "yellow")
    if sites.rests_on_open_rain:
        say("These figures rest on open rain, which is an estimate from public data.", "yellow")
