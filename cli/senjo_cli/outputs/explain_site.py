"""`senjo explain` for one of the user's own sites: why it has a level, or has none. It reads only stored outputs."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from senjo.language import Translatable, _, bilingual, joined, verbatim
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import CycleReport
from senjo.reports.state_file import SiteState, Situation
from senjo.sites.book import Book
from senjo.sites.elements import Source
from senjo.sites.findings import (
    SITE,
    CalmSites,
    Doubt,
    Measurement,
    RuleFinding,
    SiteFindings,
    level_met,
    rows_in_doubt,
)
from senjo.sites.rules import Lasting, Rule, SiteCondition
from senjo.sites.words import conditions_ja, lasting_ja, location_ja, subject_ja, waiting_en
from senjo.times import jst_text
from senjo_cli.outputs.lines import (
    VERDICTS,
    indented,
    labelled,
)
from senjo_cli.outputs.missing import missing_files
from senjo_cli.outputs.reasons import outcome_text, rule_text

_SOURCES = {Source.GRID: _("on JMA's grids"), Source.GAUGE: _("on its gauges")}
_DOUBTS = {
    Doubt.LOWER_BOUND: _("Hours or cells are missing, so the true value may be higher."),
    Doubt.UNCONFIRMED: _("Continuous rain is carried over missing hours, which may have held a break."),
    Doubt.STAND_IN: _("A neighbouring analysis stands in for a lost one."),
    Doubt.OPEN_RAIN: _("Some of the rain is an estimate from public data."),
}


def sites_by_name(reports: Iterable[CycleReport], situation: Situation | None, book: Book) -> dict[str, list[str]]:
    """Return each name that can be explained, with the sites that it means: a site itself, or a group's sites.

    A run's folder has no book, and an earlier time may have had other sites, so the outputs are searched too.
    """
    # Each site's group, or "" if none is known.
    group_of = dict.fromkeys(situation.sites, "") if situation else {}
    group_of |= {site.name: site.group for site in book.sites.values()}
    for report in reports:
        group_of |= _findings_in(report).groups()

    sites_of = {name: [name] for name in group_of}
    for name, group in sorted(group_of.items()):
        if group and group != name:
            sites_of.setdefault(group, []).append(name)
    return sites_of


def explain_sites(
    names: Sequence[str], reports: Sequence[CycleReport], situation: Situation | None, book: Book
) -> Iterator[Translatable]:
    """Yield what is in force at some sites, and then each one's rules as its newest cycle found them.

    `reports` run from the oldest to the newest. `situation` is the content of `state.json`. It is None when an earlier
    time is explained, and the lines on what is in force are then left out.
    """
    if situation:
        yield _("In force at {time}", time=jst_text(situation.written_at))
        for name in names:
            yield indented(labelled(name, _in_force(situation.sites.get(name))))
    for name in names:
        judged_in = [report for report in reports if _findings_in(report).values_of(name) is not None]
        if judged_in:
            newest = judged_in[-1]
            yield _("Site {name}, cycle {time}", name=name, time=jst_text(newest.base_time))
            # A site that is far from meeting any rule is "calm", and a report keeps only a summary of it.
            calm = _findings_in(newest).calm_by_name.get(name)
            if calm:
                lines = list(_explain_calm_cycle(name, calm, book.rules_of(name), newest.base_time))
            else:
                lines = list(_explain_cycle(name, newest.warnings[SITE], newest.base_time))
        else:
            yield _("Site {name}", name=name)
            lines = [_("NOT JUDGED in any recent cycle.")]
        lines += [waiting_en(each) for each in book.waiting if each.name == name]
        yield from map(indented, lines)


def _findings_in(report: CycleReport) -> SiteFindings:
    """Return what a cycle found of the sites, which is nothing if it did not judge them."""
    assessment = report.warnings.get(SITE)
    return assessment.sites if assessment and assessment.sites else SiteFindings()


def _in_force(state: SiteState | None) -> Translatable:
    """Put a site's entry in `state.json` into words."""
    if state is None or state.level is None:
        return _("no level is in force, and it is NOT KNOWN that no rule is met")
    if state.level == 0:
        return _("no level, and no rule is met")
    return _level(state.level, state.label, state.since)


def _level(level: int, label: str | None, since: datetime | None) -> Translatable:
    """Write a level: `level 4 通行止め since 2026-07-01 12:00 JST`."""
    if since is None:
        return _("level {level} {label}", level=level, label=label)
    return _("level {level} {label} since {time}", level=level, label=label, time=jst_text(since))


def _explain_cycle(name: str, assessment: Assessment, base_time: datetime) -> Iterator[Translatable]:
    """Yield what one cycle decided for a site, each of its rules from the highest down, and the files it lacked."""
    findings = assessment.sites or SiteFindings()
    rows = findings.rows(name)
    decision = findings.decisions.get(name)
    if decision:
        standing = _level(decision.level, decision.label, decision.since) if decision.level else _("no level")
        yield _(
            "{outcome}. Rule: {rule}.",
            outcome=labelled(outcome_text(decision.outcome), standing),
            rule=rule_text(decision.reason),
        )
    elif level_met(rows):
        yield _("A rule is met, and this report does not yet say what was issued.")
    if rows_in_doubt(rows):
        yield _("NOT JUDGED in full: missing data could hide a higher level.")

    for rule, found in sorted(rows, key=lambda row: -row.rule.level):
        yield labelled(_rule_name(rule), VERDICTS[found.met])
        yield from map(indented, _explain_rule(rule, found, base_time))
    # The report lists missing files for all sites together. Show them only if a rule here is unknown or in doubt.
    if any(row.found.met is None or row.found.doubts for row in rows):
        for line in missing_files(assessment.inputs):
            yield _("Missing: {what}", what=line)


def _explain_calm_cycle(
    name: str, calm: CalmSites, rules: Sequence[Rule], base_time: datetime
) -> Iterator[Translatable]:
    """Yield the highest values of a calm site (one far from meeting any rule), and then list its rules.

    A report keeps no rules for such a site. So `rules` are the site's rules as they are now, which may differ from the
    ones that the cycle applied.
    """
    yield _("Calm: every rule is NOT MET, and none is near or expected. The site's highest values:")
    conditions = {condition.key: condition for rule in rules for condition in rule.conditions}
    for key, value in calm.values_of(name).items():
        if key in conditions:
            yield indented(labelled(_subject(conditions[key]), _figure(conditions[key], value)))
        else:
            # No present rule uses this key, so its unit is unknown.
            yield indented(labelled(key, _("no value") if value is None else f"{value:,g}"))
    if calm.read_at and calm.read_at != base_time:
        yield _("This rests on the readings of {time}.", time=jst_text(calm.read_at))
    for doubt in calm.doubts:
        yield _DOUBTS[doubt]
    if rules:
        yield _("Its rules, as they are now:")
    highest_level_first = reversed(rules)
    for rule in highest_level_first:
        when = " and ".join(condition.text for condition in rule.when)
        yield indented(labelled(_rule_name(rule), bilingual(when, conditions_ja(rule.when))))


def _rule_name(rule: Rule) -> Translatable:
    """Name a rule by its level, its label and its source."""
    return _("Level {level} {label}, {source}", level=rule.level, label=rule.label, source=_SOURCES[rule.source])


def _subject(condition: SiteCondition) -> Translatable:
    """Name what a condition is about. English keeps the rule's own spelling."""
    return bilingual(condition.key, subject_ja(condition))


def _lasting(lasting: Lasting) -> Translatable:
    """Write a condition with its duration."""
    return bilingual(lasting.text, lasting_ja(lasting))


def _explain_rule(rule: Rule, found: RuleFinding, base_time: datetime) -> Iterator[Translatable]:
    """Yield a rule's values beside their thresholds, how far they can be trusted, what is expected, and its release."""
    for condition, value in zip(rule.when, found.values, strict=True):
        yield _comparison(condition, value)
    if where := _where(found):
        yield _("Where: {place}", place=where)
    if found.read_at is None:
        yield _("Missing: there is no recent reading of all its cells or gauges.")
    elif found.read_at != base_time:
        yield _("This rests on the readings of {time}.", time=jst_text(found.read_at))
    for doubt in found.doubts:
        yield _DOUBTS[doubt]
    if rule.rain_break:
        yield _("Continuous rain returns to 0 after {condition}.", condition=_lasting(rule.rain_break))
    if expected := found.expectation:
        values = zip(rule.when, expected.values, strict=True)
        figures = joined(joined([_subject(condition), _figure(condition, value)], " ") for condition, value in values)
        if where := _where(expected):
            figures = _("{figures}, at {place}", figures=figures, place=where)
        yield _("Expected at {time}, by JMA's forecast rain: {figures}", time=jst_text(expected.at), figures=figures)
    yield from _explain_release(rule, found)


def _explain_release(rule: Rule, found: RuleFinding) -> Iterator[Translatable]:
    """Yield how a rule's level ends and, if it has a release, for how long each part of that has held."""
    if rule.is_manual:
        yield _("Release: only by `senjo withdraw`.")
        return
    if not rule.release:
        yield _("Release: once the rule has been known to be unmet for the setting warnings.hold_min.")
        return
    yield _("Release: {verdict}", verdict=VERDICTS[found.released])
    for part, held_min in zip(rule.release, found.release_held_min, strict=True):
        if held_min is None:
            state = _("does not hold now, or its data is missing")
        elif part.minutes:
            state = _("has held for {held} of {needed} min", held=held_min, needed=part.minutes)
        else:
            state = _("holds now")
        yield indented(labelled(_lasting(part), state))


def _comparison(condition: SiteCondition, value: float | None) -> Translatable:
    """Write a value beside its threshold, with the margin: `continuous_rain: 162 mm, needs >= 190 mm (-28)`."""
    threshold = joined([condition.operator, _figure(condition, condition.threshold)], " ")
    if value is None:
        return labelled(_subject(condition), _("no value, needs {threshold}", threshold=threshold))
    margin = round(value - condition.threshold, 3)
    figures = _(
        "{value}, needs {threshold} ({margin:+,g})", value=_figure(condition, value), threshold=threshold, margin=margin
    )
    return labelled(_subject(condition), figures)


def _figure(condition: SiteCondition, value: float | None) -> Translatable:
    """Write a value of what a condition is about, with its unit: `162 mm`."""
    if value is None:
        return _("no value")
    return verbatim(f"{value:,g} {condition.element.unit}".rstrip())


def _where(measurement: Measurement) -> Translatable:
    """Say at which gauge, or in which cell, values were taken. For a mean, which has no one place, it is empty."""
    if measurement.gauge:
        return _("gauge {name}", name=measurement.gauge)
    return verbatim(location_ja(measurement.location) if measurement.location else "")
