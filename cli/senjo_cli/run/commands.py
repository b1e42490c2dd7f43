"""The commands that send files through the local stack."""

import atexit
import gc
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from senjo.language import _
from senjo.settings import Settings
from senjo_cli.arrivals import read_arrivals
from senjo_cli.local.garbage import no_collections
from senjo_cli.local.moto_imports import import_moto_quickly
from senjo_cli.options import FAILED, WRONG_CALL, Arrivals, Assignments, Config, Out, exits_with, load_settings
from senjo_cli.terminal import say

app = typer.Typer()


@app.command()
def demo(out: Out = Path("senjo-demo"), config: Config = None, assignments: Assignments = None) -> None:
    """Send a generated storm over Fukuoka through the whole local stack."""
    from senjo_cli.synthetic.storm import storm_files

    with exits_with(WRONG_CALL):
        settings = load_settings(config, assignments)
        inputs = out / "inputs"
        inputs.mkdir(parents=True, exist_ok=True)
        files = {inputs / name: data for name, data in storm_files()}
        for path, data in files.items():
            path.write_bytes(data)
        say(
            _(
                "Test data: a made-up storm over Fukuoka on 2023-07-10, as {count} files in {inputs}",
                count=len(files),
                inputs=inputs,
            )
        )
        say(_("The road みどり峠 and the railway 架空鉄道 are made up too, and so are their rules."))
        _run_files(list(files), out, settings, staged={})


@app.command()
def run(
    paths: Annotated[list[Path], typer.Argument(exists=True, help="JMA's files, or folders of them.")],
    out: Out,
    arrivals: Arrivals = None,
    config: Config = None,
    assignments: Assignments = None,
) -> None:
    """Send files through the whole local stack. It needs no Docker, account or network."""
    with exits_with(WRONG_CALL):
        settings = load_settings(config, assignments)
        staged = read_arrivals(arrivals) if arrivals else {}
        _run_files(paths, out, settings, staged)


def _run_files(paths: Sequence[Path], out: Path, settings: Settings, staged: Mapping[str, list[datetime]]) -> None:
    """Send files through the local stack, write its outputs to `out`, and print a summary.

    `staged` has the times of arrival from `--arrivals`, by file name. Exit with `FAILED` if any file was rejected.
    """
    # moto, the AWS simulator, makes very many objects. Searching them for garbage would slow the import and the exit.
    atexit.register(gc.freeze)
    with no_collections():
        import_moto_quickly()
        from senjo.replay.run_folder import RunFolder
        from senjo_cli.run.feeding import feed_files
        from senjo_cli.run.summary import show_summary

    folder = RunFolder(out)
    outcome = feed_files(paths, folder, settings, staged)
    show_summary(outcome, folder, settings)
    if outcome.rejected:
        raise typer.Exit(FAILED)
