"""A whole backtest. A level depends on all that went before it, so one process judges the sites, in order of time."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from senjo.embedded.world import embedded_world
from senjo.replay.judging import Refusal
from senjo.replay.options import Options
from senjo.replay.sites.feed import SiteFeed
from senjo.replay.sites.player import DAY, Player, ReplayClock
from senjo.replay.sites.results import Period, SitesSummary
from senjo.replay.sites.sheets import Sheets
from senjo.replay.sites.tally import Tally
from senjo.times import HOUR, MINUTE


def backtest_sites(
    feed: SiteFeed,
    out: Path,
    options: Options,
    scratch: Path,
    reject: Callable[[Refusal], None],
    progress: Callable[[int, int], None],
) -> SitesSummary:
    """Judge the sites over an archive, write their messages and tables to `out`, and sum them up.

    `scratch` is a temporary folder. `reject` gets each bad file, and `progress` the days done and the days in all.
    """
    # An archive with no grid or reading gets an empty period, at the present.
    now = datetime.now(UTC)
    arrivals = feed.moments or Period(now, now)
    readings = feed.readings or arrivals
    asked_for = Period(options.since or readings.start, options.until or readings.end)
    counted = readings.within(asked_for)
    # As in `senjo run`, the standing tables come a minute before all else.
    first_moment = arrivals.start - MINUTE
    start, end = _period_to_judge(Period(first_moment, arrivals.end), options)
    is_start_cut_off = start > first_moment

    sheets = Sheets(feed.database, counted)
    # An hourly feed's first reading may come an hour after the start.
    tally = Tally(counted, sheets, unsure_until=start + HOUR if is_start_cut_off else None)
    clock = ReplayClock(first_moment)
    days = max(0, (end - start) // DAY)
    with embedded_world(scratch / "sites", options.settings, clock, is_durable=False) as world:
        player = Player(
            feed=feed,
            options=options,
            world=world,
            clock=clock,
            start=start,
            tally=tally,
            out=out,
            reject=reject,
            on_new_day=lambda moment: progress(max(0, (moment - start) // DAY), days),
        )
        player.play_until(end)
        summary = tally.finish(player.book)
    progress(days, days)
    summary.messages = player.messages
    if feed.readings is None or counted.start > counted.end:
        summary.period = None
    sheets.write(out, summary.rules)
    return summary


def _period_to_judge(whole: Period, options: Options) -> Period:
    """Return the part of an archive's `whole` period in which cycles are judged.

    It starts with the run-up to `since`, and runs on past `until` for as long as a late file could still alert.
    """
    start = whole.start
    if options.judged_from:
        start = max(start, options.judged_from - MINUTE)
    end = whole.end
    if options.until:
        end = min(end, options.until + options.sites_max_age)
    return Period(start, end)
