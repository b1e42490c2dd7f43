"""Publish products: write the cycle report, the shapefile, its GeoJSON and the forecast map."""

from functools import partial

from senjo.bulletins.edition import RADAR_USED, RISK_NOT_CHECKED
from senjo.jobs.events import RAINBAND, Issued
from senjo.maps.ellipse_shapefile import file_stem, map_name, write_archive
from senjo.maps.geojson import write_geojson
from senjo.reports.cycle_report import CycleReport, Judged
from senjo.store.ports import Bucket
from senjo.times import minute_stamp


def publish_products(step: Issued, work: Bucket, outputs: Bucket) -> list[str]:
    """Returns the keys written. What a later judgement has already written is left as it is."""
    judged = Judged.model_validate_json(work.get(step.report_key))
    warnings = {kind: assessment.abridged() for kind, assessment in judged.warnings.items()}
    report = judged.as_report(decisions=step.decisions, warnings=warnings)
    folder, is_rainband = step.cycle.scope.output_folder, step.cycle.job == RAINBAND
    report_key = f"{folder}cycles/{minute_stamp(report.base_time)}.json"
    if not outputs.update(report_key, partial(_merge, report, is_rainband)):
        return []
    if not is_rainband:
        return [report_key]

    written = [report_key]
    for name, data in product_files(judged).items():
        if data is None:
            outputs.delete_unless_newer(f"{folder}products/{name}", report.judged_at)
        elif outputs.put_unless_newer(f"{folder}products/{name}", data, report.judged_at):
            written.append(f"{folder}products/{name}")
    return written


def product_files(judged: Judged) -> dict[str, bytes | None]:
    """By name. None is one that must not stand: an earlier judgement's "no band", or its ellipses, no longer hold."""
    stem, is_known = file_stem(judged.base_time), judged.shapefile != "withheld"
    files = {
        f"{stem}.tar.gz": write_archive(judged.base_time, judged.ellipses) if is_known else None,
        f"{stem}.geojson": write_geojson(judged) if is_known else None,
        map_name(judged.base_time): judged.forecast_map,
    }
    if {RISK_NOT_CHECKED, RADAR_USED}.intersection(judged.notices):
        # JMA's layouts have no room to say so, so a note stands beside them.
        files[f"{stem}.txt"] = "".join(f"{notice}\n" for notice in judged.notices).encode()
    return files


def _merge(new: CycleReport, is_rainband: bool, stored: bytes | None) -> bytes | None:
    """Each job has its own part of a cycle's report, and replaces only an older one."""
    old = CycleReport.model_validate_json(stored) if stored else new
    newer = {k: each for k, each in new.warnings.items() if each.judged_at >= old.warnings.get(k, each).judged_at}
    if not (new.judged_at >= old.judged_at if is_rainband else newer):
        return None
    merged = (new if is_rainband else old).model_copy(update={"warnings": old.warnings | newer})
    return merged.model_dump_json(indent=1).encode()
