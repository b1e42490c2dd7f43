"""The command that says how a stack or a server is doing."""

from dataclasses import asdict
from typing import Annotated

import typer

from senjo.language import _, counted, joined
from senjo_cli.ops.commands.options import PANEL, AsJson, Data, Region, Stack, connected
from senjo_cli.options import FAILED
from senjo_cli.terminal import padded, say, say_json, spoken

app = typer.Typer()

_SUBJECT_WIDTH = 9


@app.command(rich_help_panel=PANEL)
def status(
    as_json: AsJson = False,
    clear_failures: Annotated[
        bool, typer.Option("--clear-failures", help="First delete a data folder's dead letters.")
    ] = False,
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """Show the feed, what is in force, and what needs attention. The exit status is 1 if anything does."""
    from senjo_cli.ops.status import examine

    with connected(stack, region, data) as senjo:
        if clear_failures:
            cleared = senjo.clear_failures()
            # With --json, standard output holds nothing else.
            typer.echo(
                spoken(_("Cleared {letters}.", letters=counted("{n} dead letter", "{n:,} dead letters", cleared))),
                err=as_json,
            )
        findings = list(examine(senjo))
    problems = [finding for finding in findings if finding.is_problem]
    if as_json:
        say_json({"ok": not problems, "findings": [asdict(finding) for finding in findings]})
    else:
        verdict = counted("{n} problem", "{n:,} problems", len(problems)) if problems else _("OK")
        say(_("{name}: {verdict}", name=senjo.name, verdict=verdict), "bold")
        for finding in findings:
            mark = "!" if finding.is_problem else " "
            line = joined([mark, padded(finding.subject, _SUBJECT_WIDTH), finding.text], " ")
            say(line, "red" if finding.is_problem else "")
    if problems:
        raise typer.Exit(FAILED)
