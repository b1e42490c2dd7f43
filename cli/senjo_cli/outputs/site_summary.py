"""Says what a run made of the user's sites."""

from collections.abc import Iterable, Iterator

from senjo.reports.cycle_report import CycleReport
from senjo.sites.findings import SITE, SiteDecision, SiteFindings
from senjo.times import jst_text
from senjo_cli.terminal import count, first_few

_SITES_SHOWN = 20


def summarise_sites(reports: Iterable[CycleReport]) -> Iterator[str]:
    """Yield how many sites the last cycle judged, the highest level of each that reached one, and the unjudged.

    The reports must come oldest first. Without sites, nothing is yielded.
    """
    last_time = None
    last = SiteFindings()
    peaks: dict[str, SiteDecision] = {}
    for report in reports:
        assessment = report.warnings.get(SITE)
        if assessment is None or assessment.sites is None:
            continue
        last_time = report.base_time
        last = assessment.sites
        for name, decision in last.decisions.items():
            # A site's peak is the first decision at its highest level.
            if decision.level and (name not in peaks or decision.level > peaks[name].level):
                peaks[name] = decision
    if last_time is None:
        return

    names = list(last.groups())
    unjudged = [name for name in names if not last.is_judged(name)]
    judged = f"{len(names) - len(unjudged):,} of {len(names):,} judged"
    yield f"Sites at {jst_text(last_time)}: {judged}, and {len(peaks):,} reached a level in this run."
    highest_first = sorted(peaks, key=lambda name: (-peaks[name].level, name))
    for name in highest_first[:_SITES_SHOWN]:
        yield f"  {name}: {_course(peaks[name], last.decisions.get(name))}"
    if len(peaks) > _SITES_SHOWN:
        yield f"  And {count(len(peaks) - _SITES_SHOWN, 'more site')}."
    if unjudged:
        yield f"  Not judged, for want of data: {first_few(unjudged)}."


def _course(peak: SiteDecision, last: SiteDecision | None) -> str:
    """Say when a site reached its highest level, and where it stands in the last cycle."""
    text = f"level {peak.level} {peak.label}"
    if peak.since:
        text += f" at {jst_text(peak.since)}"
    if last is None or not last.level:
        return f"{text}, and no level at the end."
    if last.level == peak.level:
        return f"{text}, and in force at the end."
    return f"{text}, and level {last.level} {last.label} at the end."
