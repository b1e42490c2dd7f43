"""Says what a run made of the user's sites."""

from collections.abc import Iterable, Iterator

from senjo.language import Translatable, _, counted
from senjo.reports.cycle_report import CycleReport
from senjo.sites.findings import SITE, SiteDecision, SiteFindings
from senjo.times import jst_text
from senjo_cli.outputs.lines import (
    indented,
    labelled,
)
from senjo_cli.terminal import first_few

_SITES_SHOWN = 20


def summarise_sites(reports: Iterable[CycleReport]) -> Iterator[Translatable]:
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
    yield _(
        "Sites at {time}: {judged:,} of {total:,} judged, and {reached:,} reached a level in this run.",
        time=jst_text(last_time),
        judged=len(names) - len(unjudged),
        total=len(names),
        reached=len(peaks),
    )
    highest_first = sorted(peaks, key=lambda name: (-peaks[name].level, name))
    for name in highest_first[:_SITES_SHOWN]:
        yield indented(labelled(name, _describe_peak_and_end(peaks[name], last.decisions.get(name))))
    if len(peaks) > _SITES_SHOWN:
        yield indented(counted("And {n} more site.", "And {n:,} more sites.", len(peaks) - _SITES_SHOWN))
    if unjudged:
        yield indented(_("Not judged, for want of data: {sites}.", sites=first_few(unjudged)))


def _describe_peak_and_end(peak: SiteDecision, last: SiteDecision | None) -> Translatable:
    """Say when a site reached its highest level, and where it stands in the last cycle."""
    text = _("level {level} {label}", level=peak.level, label=peak.label)
    if peak.since:
        text = _("{level} at {time}", level=text, time=jst_text(peak.since))
    if last is None or not last.level:
        return _("{peak}, and no level at the end.", peak=text)
    if last.level == peak.level:
        return _("{peak}, and in force at the end.", peak=text)
    return _("{peak}, and level {level} {label} at the end.", peak=text, level=last.level, label=last.label)
