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
from senjo.jobs.issuers.vpbs50 import VPBS50, Vpbs50State
from senjo.jobs.issuers.warnings import load_warnings
from senjo.jobs.sources.rain import LOOK_BACK, CycleRain
from senjo.maps import forecast_map
from senjo.maps.ellipse_shapefile import map_name
from senjo.maps.situation_page import Layers, write_page
from senjo.monitor.feeds import Feeds, base_times
from senjo.monitor.situation import judged_interval, situation_of
from senjo.reports.cycle_report import CycleReport, newest_assessments
from senjo.reports.rejection import Rejection
from senjo.reports.state_file import Situation
from senjo.store.grid_listing import GridListing, RiskInputs
from senjo.store.grids import StoredGrids
from senjo.store.ledger import Ledger
from senjo.store.ports import Bucket, Entry
from senjo.times import HOUR, minute_stamp

_REPORTS, _BULLETINS, _REJECTIONS = 18, 200, 10


def draw(work: Bucket, outputs: Bucket, ledger: Ledger) -> list[str]:
    """Returns the keys written. The state goes first, so that a fault in the drawing does not hold it back."""
    folder, now = ledger.scope.output_folder, ledger.now
    reports = [_report(outputs, entry) for entry in _since(outputs, f"{folder}cycles/", now - 48 * HOUR)[-_REPORTS:]]
    previous = None
    with suppress(FileNotFoundError):
        previous = Situation.model_validate_json(outputs.get(f"{folder}state.json"))
    rainbands = {region: state for (_, region), state in ledger.load_all(VPBS50, Vpbs50State).items()}
    situation = situation_of(reports, previous, rainbands, load_warnings(ledger).values(), ledger.edition, now)
    if not outputs.put_unless_newer(f"{folder}state.json", situation.model_dump_json(indent=1).encode(), now):
        return []

    listing = GridListing.read(work, ledger.scope, (situation.base_time or now) - LOOK_BACK, with_basin=True)
    report = next((each for each in reports if each.base_time == situation.base_time), None)
    texts = [entry for entry in _since(outputs, f"{folder}bulletins/", now - 24 * HOUR) if entry.key.endswith(".txt")]
    # In a wide storm, the many warnings must not push out the rainband's bulletins.
    kept = sorted(texts, key=lambda entry: VPBS50 in entry.key)[-_BULLETINS:]
    notes = map(Rejection.model_validate_json, _contents(outputs, outputs.newest(f"{folder}rejected/", _REJECTIONS)))
    page = write_page(
        situation,
        report,
        assessments=newest_assessments(reports),
        layers=_layers(report, listing, work, outputs, ledger) if report else None,
        inputs=_newest_inputs(listing, reports, ledger),
        interval=judged_interval(reports),
        bulletins=[text.decode() for text in _contents(outputs, sorted(kept, key=lambda e: e.key, reverse=True))],
        bulletins_left_out=len(texts) - len(kept),
        rejections=[note for note in notes if now - note.rejected_at < 24 * HOUR],
    )
    outputs.put_unless_newer(f"{folder}latest.html", page.encode(), now)
    return [f"{folder}state.json", f"{folder}latest.html"]


def _newest_inputs(listing: GridListing, reports: Sequence[CycleReport], ledger: Ledger) -> dict[str, datetime | None]:
    """Return each input's newest base time, or None for one that is needed and has not come.

    Only the reports know of the weather's inputs, and of grids that stopped coming hours ago.
    """
    times = defaultdict(set, base_times(listing, reports))
    inputs = [one.inputs for one in reports] + [each.inputs for one in reports for each in one.warnings.values()]
    for used in (each for one in inputs for each in one.used):
        if used.base_time:
            times[used.product.partition(".")[0]].add(used.base_time)
    feeds = Feeds({}, ledger.settings).seeing(times, ledger.now)
    return {key: feeds.newest(key) for key in (*feeds.watched, *times)}


def _layers(report: CycleReport, listing: GridListing, work: Bucket, outputs: Bucket, ledger: Ledger) -> Layers:
    shelf, rules, land = StoredGrids(work), ledger.settings.rainband, built_in_map().cells
    risks = RiskInputs.choose(listing, [], report.base_time, rules).risks
    grids = shelf.grids(grid for each in risks.values() for grid in each).values()
    risk = highest_at([patch for grid in grids for patch in grid.file.patches()], land)
    is_purple = None if np.isnan(risk).all() else risk >= rules.risk_level
    levels = np.zeros(forecast_map.ROWS * forecast_map.COLS, np.int64)
    with suppress(FileNotFoundError):
        key = f"{ledger.scope.output_folder}products/{map_name(report.base_time)}"
        runs = read_fields(outputs.get(key))[0].decode()
        levels = np.repeat(runs.levels, runs.lengths)
    rain = CycleRain.read(listing, report.base_time, shelf)
    return Layers([rain.whole_total(time.lead_min) for time in report.valid_times], is_purple, levels)


def _since(outputs: Bucket, prefix: str, time: datetime) -> list[Entry]:
    return outputs.list(prefix, start_after=prefix + minute_stamp(time))


def _contents(outputs: Bucket, entries: Iterable[Entry]) -> list[bytes]:
    with ThreadPoolExecutor(10) as pool:
        return list(pool.map(partial(_content, outputs), entries))


@lru_cache(maxsize=2 * _BULLETINS)
def _content(outputs: Bucket, entry: Entry) -> bytes:
    return outputs.get(entry.key)


@lru_cache(maxsize=_REPORTS + 2)
def _report(outputs: Bucket, entry: Entry) -> CycleReport:
    return CycleReport.model_validate_json(outputs.get(entry.key))
