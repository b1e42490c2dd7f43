"""Tells the person at the terminal what came of a run."""

from collections.abc import Iterator

from rich.console import Group
from rich.panel import Panel

from senjo.bulletins.edition import ESTIMATE_CAVEATS, RISK_NOT_CHECKED
from senjo.language import Language, _, counted, joined
from senjo.rainband.basis import Estimate
from senjo.replay.run_folder import RunFolder
from senjo.reports.cycle_report import CycleReport, rainband_reports
from senjo.reports.rejection import Rejection
from senjo.settings import Settings
from senjo.sites.words import waiting_en
from senjo_cli import terminal
from senjo_cli.local.moto_patches import Delivery
from senjo_cli.outputs.silence import explain_silence
from senjo_cli.outputs.site_summary import summarise_sites
from senjo_cli.outputs.warning_summary import summarise_warnings
from senjo_cli.run.feeding import RunResult
from senjo_cli.terminal import complain, plain, say

_SKIPS_SHOWN = 5


def show_summary(outcome: RunResult, folder: RunFolder, settings: Settings) -> None:
    """Print a run's messages, the trouble with its files, its findings and caveats, and where the outputs are."""
    _show_messages(outcome.inbox)
    _show_trouble(outcome, folder)
    _show_findings(folder, settings)
    _show_caveats(outcome, folder, settings)
    say()
    _show_files_used(outcome)
    _show_outputs(outcome, folder)


def _show_messages(inbox: list[Delivery]) -> None:
    """Print each message in a panel, with its e-mail and its SMS. A message to the operators gets one line instead."""
    emails = [each for each in inbox if each.protocol == "email"]
    sms_messages = [each for each in inbox if each.protocol == "sms"]
    for email, sms in zip(emails, sms_messages, strict=True):
        if email.topic == "OperatorsTopic":
            _show_operators_message(email.message)
        else:
            subject, *body = email.message.split("\n")
            content = Group(plain(subject, "bold"), *map(plain, body), plain(f"SMS: {sms.message}", "cyan"))
            terminal.out.print(Panel(content))


def _show_operators_message(email: str) -> None:
    """Print the news in an e-mail to the operators on one line, in the terminal's language.

    `OperatorsForm` writes such an e-mail as paragraphs: a heading, everything in Japanese, the news in English, and
    the advice in English.
    """
    heading, japanese, *english, _advice = email.split("\n\n")
    time_and_publisher = heading.splitlines()[-1]
    time, _comma, _publisher = time_and_publisher.partition(",")
    if terminal.language() is Language.JAPANESE:
        _title, *lines, _advice = japanese.splitlines()
    else:
        lines = "\n".join(english).splitlines()
    say(_("To the operators, {time}: {message}", time=time, message=" ".join(lines)), "dim")


def _show_trouble(outcome: RunResult, folder: RunFolder) -> None:
    """Print the first few files that were skipped in whole or part, Ingest's remarks, and every rejection."""
    for key in outcome.keys_with_skips[:_SKIPS_SHOWN]:
        say(_("Skipped what senjo doesn't use in {key}", key=key), "dim")
    for remark in outcome.remarks.values():
        say(remark, "yellow")
    for file in folder.files("rejected/*"):
        complain(_("Rejected {note}", note=Rejection.model_validate_json(file.read_bytes()).message))


def _show_findings(folder: RunFolder, settings: Settings) -> None:
    """Print what the run found for warnings and sites.

    If no bulletin was issued, say so, and explain why there was none for a rainband.
    """
    site_lines = list(summarise_sites(_reports(folder)))
    if not any(folder.files("bulletins/*.txt")):
        say(_("No bulletin was issued."), "bold")
        rainbands = rainband_reports(_reports(folder))
        # Whoever has sent only sites and gauges expects no rainband.
        if rainbands or not site_lines:
            for line in explain_silence(rainbands, settings.rainband):
                say(line)
    for line in [*summarise_warnings(_reports(folder)), *site_lines]:
        say(line)


def _show_caveats(outcome: RunResult, folder: RunFolder, settings: Settings) -> None:
    """Print what limits the run's findings: waiting sites, weather not yet judged, unchecked risk, estimated rain."""
    for waiting in outcome.waiting:
        say(waiting_en(waiting), "yellow")
    if outcome.has_weather:
        say(_("A run ends at its last arrival. Weather that was then beyond a rule's horizon has not been judged."))
    if not settings.rainband.require_risk:
        say(RISK_NOT_CHECKED.in_both_languages, "yellow")
    estimates: set[Estimate] = set()
    for report in _reports(folder):
        if report.rainband:
            estimates.update(report.rainband.inputs.estimates)
    for estimate in sorted(estimates):
        say(ESTIMATE_CAVEATS[estimate].in_both_languages, "yellow")


def _show_files_used(outcome: RunResult) -> None:
    """Print how many files were used, skipped and rejected."""
    parts = [counted("{n} file used", "{n:,} files used", outcome.live + outcome.drill)]
    if outcome.skipped:
        parts.append(_("{n} skipped as JMA products that senjo doesn't use", n=outcome.skipped))
    parts.append(_("{n} rejected", n=outcome.rejected))
    say(_("{sentence}.", sentence=joined(parts)))


def _show_outputs(outcome: RunResult, folder: RunFolder) -> None:
    """Print how many bulletins, shapefiles and cycle reports the folder has, and how to open its page."""
    bulletins = len(list(folder.files("bulletins/*.txt")))
    shapefiles = len(list(folder.files("products/*.gz")))
    reports = len(list(folder.files("cycles/*")))
    ellipses = sum(len(report.rainband.ellipses) for report in _reports(folder) if report.rainband)
    test_data = _(" (test data goes under test/)") if outcome.drill else ""
    say(
        _(
            "{bulletins}, {shapefiles} with {ellipses}, and {reports} are in {folder}{aside}",
            bulletins=counted("{n} bulletin", "{n:,} bulletins", bulletins),
            shapefiles=counted("{n} shapefile", "{n:,} shapefiles", shapefiles),
            ellipses=counted("{n} ellipse", "{n:,} ellipses", ellipses),
            reports=counted("{n} cycle report", "{n:,} cycle reports", reports),
            folder=folder.path,
            aside=test_data,
        )
    )
    for page in folder.files("latest.html"):
        say(_("The situation page is {page}. To see it: senjo open {path}", page=page, path=folder.path))


def _reports(folder: RunFolder) -> Iterator[CycleReport]:
    """Read the cycle reports one at a time, since a long run has too many to hold."""
    for file in folder.files("cycles/*"):
        yield CycleReport.parse(file.read_bytes())
