"""Publish products: write the cycle report, the shapefile, its GeoJSON and the forecast map."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from senjo.bulletins.edition import Edition
from senjo.jobs.assessed import decided_assessments
from senjo.jobs.events import Issued, Written
from senjo.jobs.rainband_files import rainband_files
from senjo.jobs.table import Route, job_named
from senjo.reports.cycle_report import CycleReport, report_key
from senjo.reports.rainband_report import DetectedRainband, Heading, RainbandReport
from senjo.settings import flatten
from senjo.store.bucket import Bucket
from senjo.store.inquiries.requests import request_keeping
from senjo.store.world import World


def publish_products(event: Issued, world: World) -> Written:
    """Write one job's part of a cycle's outputs. What a later judgement has already written is left as it is."""
    # Only the rainband goes through the steps Accumulate and Detect. Every other job goes through Assess.
    is_rainband = job_named(event.cycle.job).route is Route.ACCUMULATE_AND_DETECT
    if is_rainband:
        return Written(written=_publish_rainband(event, world))
    return Written(written=_publish_assessments(event, world))


def _publish_rainband(event: Issued, world: World) -> list[str]:
    """Put the rainband into the cycle's report, write or delete the files beside it, and return the keys written.

    Those files are the shapefile, its GeoJSON and the forecast map. The report has what Detect found, and what Issue
    did about it (`event.decisions`).
    """
    detected = DetectedRainband.model_validate_json(event.report.open(world.work))
    rainband = detected.as_report(event.decisions)
    stored_before: RainbandReport | None = None

    def with_rainband(report: CycleReport) -> CycleReport | None:
        """Return the report with this judgement of the rainband, or None if it has a later one already.

        It also notes the judgement that the report had, in `stored_before`, so that unchanged files aren't rewritten.
        """
        nonlocal stored_before
        stored_before = report.rainband
        if stored_before and stored_before.judged_at > rainband.judged_at:
            return None
        return CycleReport.of_rainband(rainband, report.warnings)

    written = _update_report(event, world, with_rainband)
    if not written:
        # The report has a later judgement, whose files must stay too.
        return []
    folder = f"{event.cycle.scope.output_folder}products/"
    files = {folder + name: data for name, data in rainband_files(detected).items()}
    return written + _write_files(files, rainband, stored_before, world.outputs)


def _write_files(
    files: dict[str, bytes | None], rainband: RainbandReport, replaced: RainbandReport | None, outputs: Bucket
) -> list[str]:
    """Write the files of a judgement of the rainband, given by key, and return the keys written.

    None in place of a file's bytes means that it is to be deleted. `replaced` is the judgement that the cycle's report
    had before, if any. Nothing is written if the stored files already show the same, or come from a later judgement.
    """
    judged_at = rainband.judged_at
    if replaced is None:
        # It is the cycle's first judgement, so there is nothing to look at or to delete.
        present = {key: data for key, data in files.items() if data is not None}
        return [key for key, data in present.items() if outputs.add_unless_newer(key, data, judged_at)]
    # An earlier try may have stored this same judgement in the report, and then failed before writing its files.
    is_retry = (replaced.judged_at, replaced.inputs) == (judged_at, rainband.inputs)
    is_unchanged = not is_retry and _shown_in_files(replaced) == _shown_in_files(rainband)
    if is_unchanged and _are_maps_stored(files, outputs):
        return []
    written = []
    for key, data in files.items():
        if data is None:
            # This judgement has no such file, so one from an earlier judgement no longer holds.
            outputs.delete_unless_newer(key, judged_at)
        elif outputs.put_unless_newer(key, data, judged_at):
            written.append(key)
    return written


def _shown_in_files(rainband: RainbandReport) -> tuple[object, ...]:
    """Return the parts of a judgement of the rainband that its shapefile and other files show.

    A cycle is judged again for each input that arrives, and most inputs change none of these parts. If they are the
    same as before, the files may need no rewriting. The tuple is only compared, and never unpacked.
    """
    # Of a band's risk, only the verdict and the areas are compared, and not figures such as the count of cells.
    bands = [
        (band.model_dump(exclude={"risk"}), band.risk.verdict, band.risk.areas, band.risk.unknown_areas)
        for band in rainband.bands
    ]
    gaps = rainband.valid_times, rainband.areas_lacking_rain, rainband.areas_that_could_hide_a_band
    return bands, gaps, rainband.areas, rainband.ellipses, rainband.shapefile, rainband.notices


def _are_maps_stored(files: dict[str, bytes | None], outputs: Bucket) -> bool:
    """Say whether the bucket already has the same forecast map and GeoJSON as `files`, where None means no such file.

    These two show single cells, of which a report has only a summary. So they can change while the report does not.
    """
    # `rainband_files` lists those two last. So they are written last, and if they are stored, so are the others.
    map_and_geojson = list(files.items())[-2:]
    for key, data in map_and_geojson:
        stored = None
        with suppress(FileNotFoundError):
            stored = outputs.get(key)
        if stored != data:
            return False
    return True


def _publish_assessments(event: Issued, world: World) -> list[str]:
    """Put each assessment into the cycle's report, unless that has a later one of its kind. Return the keys written."""
    # The report leaves out the municipalities of which there is nothing to say.
    abridged = {kind: assessment.abridged() for kind, assessment in decided_assessments(event, world.work).items()}

    def with_assessments(report: CycleReport) -> CycleReport | None:
        """Return the report with these assessments, or None if it has a later one of every kind already."""
        newer = {}
        for kind, assessment in abridged.items():
            in_report = report.warnings.get(kind)
            if in_report is None or assessment.judged_at >= in_report.judged_at:
                newer[kind] = assessment
        if not newer:
            return None
        return replace(report, warnings={**report.warnings, **newer})

    return _update_report(event, world, with_assessments)


def _update_report(event: Issued, world: World, change: Callable[[CycleReport], CycleReport | None]) -> list[str]:
    """Replace the cycle's report, which all its jobs share, with what `change` makes of it.

    Return a list of its key, or an empty list if `change` returns None to leave the report as it is.
    """
    cycle = event.cycle

    def rewrite(stored: bytes | None) -> bytes | None:
        """Apply `change` to the stored report, or to an empty one if this is the cycle's first job to publish."""
        if stored:
            report = CycleReport.parse(stored)
        else:
            report = CycleReport(cycle.base_time, _heading(cycle.scope.edition(world.settings)))
        changed = change(report)
        if changed is None:
            return None
        if cycle.scope.is_live:
            # If the cycle is grave, ask the step Keep to copy its uploads. Ask before the report is stored: a later
            # judgement that finds a grave report assumes that the request has been made.
            request_keeping(report, changed, world.settings, world.work, world.clock.now())
        return changed.to_bytes()

    key = cycle.scope.output_folder + report_key(cycle.base_time)
    is_written = world.outputs.update(key, rewrite)
    return [key] if is_written else []


def _heading(edition: Edition) -> Heading:
    """Return the heading of a new report: whether it is live or a test, its notices and the settings in use.

    When the rainband is judged, its own heading takes the place of this one.
    """
    settings = dict(flatten(edition.settings.to_json()))
    return Heading(status=edition.status, notices=tuple(edition.notices), settings=settings)
