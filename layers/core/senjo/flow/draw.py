"""Draw: rewrite `state.json` and the situation page. It runs apart from the flow, so it can delay no bulletin."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from functools import lru_cache, partial

import numpy as np

from senjo.decoding.grib2 import read_fields
from senjo.grid.area_map import built_in_map
from senjo.grid.runs import highest_at
from senjo.jobs.events import Written
from senjo.jobs.issuers.vpbs50_state import VPBS50, load_vpbs50
from senjo.jobs.issuers.warnings import load_warnings
from senjo.jobs.sources.rain import CycleRain
from senjo.jobs.table import RAIN_LOOK_BACK
from senjo.maps import forecast_map
from senjo.maps.ellipse_shapefile import map_name
from senjo.maps.situation_page import Layers, write_page
from senjo.monitor.feeds import Feeds, base_times
from senjo.monitor.situation import judged_interval, situation_of
from senjo.record import Record
from senjo.reports.cycle_report import REPORTS, CycleReport, newest_assessments, rainband_reports
from senjo.reports.rainband_report import RainbandReport
from senjo.reports.rejection import Rejection
from senjo.reports.state_file import Situation
from senjo.store.bucket import Bucket, Entry
from senjo.store.grid_listing import GridListing, RiskInputs
from senjo.store.grids import StoredGrids
from senjo.store.ledger import Ledger
from senjo.store.scope import Scope
from senjo.store.world import World
from senjo.times import HOUR, minute_stamp

_MOST_REPORTS = 18
_MOST_BULLETINS = 200
_MOST_REJECTIONS = 10
_LISTED_FOR = 24 * HOUR


class NewOutputs(Record):
    """The keys of outputs that have been written since the last drawing."""

    keys: tuple[str, ...]


def draw(event: NewOutputs, world: World) -> Written:
    """Draw each scope that has new outputs, once however many they are."""
    written = []
    for scope in set(map(Scope.of_output, event.keys)):
        written += _draw_scope(world.work, world.outputs, world.ledger(scope))
    return Written(written=written)


def _draw_scope(work: Bucket, outputs: Bucket, ledger: Ledger) -> list[str]:
    """Write one scope's two files. The state goes first, so that a fault in the page does not hold it back."""
    folder = ledger.scope.output_folder
    state_key = f"{folder}state.json"
    page_key = f"{folder}latest.html"
    recent = _since(outputs, folder + REPORTS, ledger.now - 48 * HOUR)[-_MOST_REPORTS:]
    reports = [_report(outputs, entry) for entry in recent]
    previous = None
    with suppress(FileNotFoundError):
        previous = Situation.model_validate_json(outputs.get(state_key))

    rainbands = load_vpbs50(ledger)
    situation = situation_of(reports, previous, rainbands, load_warnings(ledger).values(), ledger.edition, ledger.now)
    if not outputs.put_unless_newer(state_key, situation.model_dump_json(indent=1).encode(), ledger.now):
        return []
    outputs.put_unless_newer(page_key, _page(situation, reports, work, outputs, ledger).encode(), ledger.now)
    return [state_key, page_key]


def _page(situation: Situation, reports: Sequence[CycleReport], work: Bucket, outputs: Bucket, ledger: Ledger) -> str:
    folder = ledger.scope.output_folder
    since = (situation.base_time or ledger.now) - RAIN_LOOK_BACK
    listing = GridListing.read(work, ledger.scope, since, with_basin=True)
    rainband = next((each for each in rainband_reports(reports) if each.base_time == situation.base_time), None)

    bulletins = _since(outputs, f"{folder}bulletins/", ledger.now - _LISTED_FOR)
    texts = [entry for entry in bulletins if entry.key.endswith(".txt")]
    # In a wide storm, the many warnings must not push out the rainband's bulletins.
    kept = sorted(texts, key=lambda entry: VPBS50 in entry.key)[-_MOST_BULLETINS:]
    kept.sort(key=lambda entry: entry.key, reverse=True)
    rejected = outputs.newest(f"{folder}rejected/", _MOST_REJECTIONS)
    notes = map(Rejection.model_validate_json, _contents(outputs, rejected))

    return write_page(
        situation,
        rainband,
        assessments=newest_assessments(reports),
        layers=_layers(rainband, listing, work, outputs, ledger) if rainband else None,
        inputs=_newest_inputs(listing, reports, ledger),
        interval=judged_interval(reports),
        bulletins=[text.decode() for text in _contents(outputs, kept)],
        bulletins_left_out=len(texts) - len(kept),
        rejections=[note for note in notes if ledger.now - note.rejected_at < _LISTED_FOR],
    )


def _newest_inputs(listing: GridListing, reports: Sequence[CycleReport], ledger: Ledger) -> dict[str, datetime | None]:
    """Return each input's newest base time, or None for one that is needed and has not come.

    Only the reports know of the weather's inputs, and of grids that stopped coming hours ago.
    """
    times = defaultdict(set, base_times(listing, reports))
    inputs = [rainband.inputs for rainband in rainband_reports(reports)]
    inputs += [assessment.inputs for report in reports for assessment in report.warnings.values()]
    for used in (each for one in inputs for each in one.used):
        if used.base_time:
            times[used.product.partition(".")[0]].add(used.base_time)
    feeds = Feeds({}, ledger.settings).seeing(times, ledger.now)
    return {key: feeds.newest(key) for key in (*feeds.watched, *times)}


def _layers(report: RainbandReport, listing: GridListing, work: Bucket, outputs: Bucket, ledger: Ledger) -> Layers:
    """Read what the map shows of a cycle: its totals, its purple risk and its forecast map."""
    stored = StoredGrids(work)
    rules = ledger.settings.rainband
    risks = RiskInputs.choose(listing, [], report.base_time, rules).risks
    grids = stored.grids(grid for each in risks.values() for grid in each).values()
    risk = highest_at([patch for grid in grids for patch in grid.file.patches()], built_in_map().cells)
    is_purple = None if np.isnan(risk).all() else risk >= rules.risk_level
    levels = np.zeros(forecast_map.ROWS * forecast_map.COLS, np.int64)
    with suppress(FileNotFoundError):
        key = f"{ledger.scope.output_folder}products/{map_name(report.base_time)}"
        runs = read_fields(outputs.get(key))[0].decode()
        levels = np.repeat(runs.levels, runs.lengths)
    rain = CycleRain.read(listing, report.base_time, stored)
    return Layers([rain.whole_total(time.lead_min) for time in report.valid_times], is_purple, levels)


def _since(outputs: Bucket, prefix: str, time: datetime) -> list[Entry]:
    return outputs.list(prefix, start_after=prefix + minute_stamp(time))


def _contents(outputs: Bucket, entries: Iterable[Entry]) -> list[bytes]:
    with ThreadPoolExecutor(10) as pool:
        return list(pool.map(partial(_content, outputs), entries))


@lru_cache(maxsize=2 * _MOST_BULLETINS)
def _content(outputs: Bucket, entry: Entry) -> bytes:
    return outputs.get(entry.key)


@lru_cache(maxsize=_MOST_REPORTS + 2)
def _report(outputs: Bucket, entry: Entry) -> CycleReport:
    return CycleReport.parse(outputs.get(entry.key))
