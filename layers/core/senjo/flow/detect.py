"""Detect: find the bands in a cycle's totals, and judge them on the criteria."""

from senjo.jobs.events import Accumulated, Detected
from senjo.jobs.judges.rainband import judge_totals
from senjo.jobs.judges.rainband_totals import Totals
from senjo.settings import Settings
from senjo.store.grids import StoredGrids
from senjo.store.ports import Bucket


def detect(step: Accumulated, work: Bucket, settings: Settings) -> Detected:
    totals = Totals.unpack(work.get(step.totals_key))
    report = judge_totals(totals, StoredGrids(work), step.cycle.scope.edition(settings), with_files=True)
    work.put(key := step.totals_key.replace(".npz", ".json"), report.model_dump_json().encode())
    return Detected(cycle=step.cycle, report_key=key, verdicts=report.verdicts(settings.rainband))
