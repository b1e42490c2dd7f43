"""The commands that score a folder: `senjo verify` and `senjo compare`."""

from pathlib import Path
from typing import Annotated

import typer

from senjo_cli.options import FAILED, WRONG_CALL, exits_with

app = typer.Typer()

Folder = Annotated[
    Path, typer.Argument(exists=True, file_okay=False, help="What a replay or a run wrote, or a data folder.")
]
SweepOption = Annotated[str | None, typer.Option(metavar="KEY=V1,V2,…", help="Compare these values of one setting.")]
Jobs = Annotated[int, typer.Option(min=1, help="Processes for the replays that a sweep needs.")]


@app.command()
def verify(
    folder: Folder,
    truth: Annotated[
        Path | None,
        typer.Option(
            "--truth",
            "--against",
            exists=True,
            help="JMA's VPBS50 telegrams or its list of detections, in place of its own occurrences.",
        ),
    ] = None,
    sweep: SweepOption = None,
    jobs: Jobs = 1,
) -> None:
    """Score a replay's forecasts: hit rate (適中率), capture rate (捕捉率) and lead times."""
    from senjo_cli.research.scored_folder import scored_folder
    from senjo_cli.research.verification import verify_folder

    with exits_with(WRONG_CALL), scored_folder(folder) as scored:
        verify_folder(scored, truth, sweep, jobs)
    raise typer.Exit(FAILED if scored.has_damage else 0)


@app.command()
def compare(
    folder: Folder,
    jma: Annotated[
        Path | None,
        typer.Option(
            exists=True, help="JMA's list of detections, or its VPBS50 telegrams. A data folder has its own telegrams."
        ),
    ] = None,
    sweep: SweepOption = None,
    jobs: Jobs = 1,
) -> None:
    """Set senjo's rainbands beside JMA's: how many agree, how far apart in time, and why the rest don't."""
    from senjo_cli.research.comparing import compare_folder
    from senjo_cli.research.scored_folder import scored_folder

    with exits_with(WRONG_CALL), scored_folder(folder) as scored:
        compare_folder(scored, jma, sweep, jobs)
    raise typer.Exit(FAILED if scored.has_damage else 0)
