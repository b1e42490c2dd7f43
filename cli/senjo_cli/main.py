"""The `senjo` command. Each command imports what it needs, so that `--help` answers at once."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from senjo.decoding.archive import is_tar
from senjo.errors import BadInputError
from senjo_cli import criteria, terminal
from senjo_cli.arrivals import read_arrivals
from senjo_cli.ops import commands
from senjo_cli.options import FAILED, WRONG_CALL, Arrivals, Assignments, Config, Out, exits_with, load_settings
from senjo_cli.outputs import commands as outputs
from senjo_cli.research import commands as research
from senjo_cli.terminal import count, say, say_json


class _Senjo(TyperGroup):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        """Prepare the terminal before the arguments are read, since help and usage errors are printed then."""
        terminal.escape_unencodable()
        return super().main(*args, **kwargs)


app = typer.Typer(
    cls=_Senjo,
    help="Applies JMA's published rainband and warning criteria to JMA's grids. senjo is not JMA.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
areas = typer.Typer(help="The table that gives each 1 km cell its municipality.", no_args_is_help=True)
app.add_typer(areas, name="areas")
app.add_typer(criteria.app, name="criteria")
app.add_typer(outputs.app)
app.add_typer(research.app)
app.add_typer(commands.app)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        say(f"senjo {version('senjo')}")
        raise typer.Exit


@app.callback()
def _common_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Declare the options that come before any command."""


@app.command()
def demo(out: Out = Path("senjo-demo"), config: Config = None, assignments: Assignments = None) -> None:
    """Send a generated storm over Fukuoka through the whole local stack."""
    from senjo_cli.run import run_files
    from senjo_cli.synthetic.storm import storm_files

    with exits_with(WRONG_CALL):
        settings = load_settings(config, assignments)
        inputs = out / "inputs"
        inputs.mkdir(parents=True, exist_ok=True)
        files = {inputs / name: data for name, data in storm_files()}
        for path, data in files.items():
            path.write_bytes(data)
        say(f"Test data: a made-up storm over Fukuoka on 2023-07-10, as {len(files)} JMA-format files in {inputs}")
        if not run_files(list(files), out, settings, staged={}):
            raise typer.Exit(FAILED)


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
        from senjo_cli.run import run_files

        if not run_files(paths, out, settings, read_arrivals(arrivals) if arrivals else {}):
            raise typer.Exit(FAILED)


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Describe a GRIB2 or basin index file. Missing is a count of cells; other figures are over the valid ones."""
    from senjo_cli.inspection import describe_upload, show

    with exits_with(FAILED):
        descriptions = describe_upload(file)
    if as_json:
        say_json(descriptions if is_tar(file.name) else descriptions[0], indent=1)
    else:
        for description in descriptions:
            show(description)


@app.command()
def settings(config: Config = None, assignments: Assignments = None) -> None:
    """Check settings, and print them as the stack's Settings parameter."""
    with exits_with(WRONG_CALL):
        typer.echo(load_settings(config, assignments).to_line())


@areas.command()
def build(
    polygons: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="GeoJSON of the municipalities.")],
    out: Annotated[Path, typer.Option(file_okay=False, help="The folder for areas.tsv and cells.npz.")],
    names: Annotated[
        Path | None, typer.Option(exists=True, dir_okay=False, help="JMA's area.json, if larger areas have changed.")
    ] = None,
) -> None:
    """Make the area table from polygons, to follow a change of boundaries."""
    from senjo.grid.areas import AreaLevel, built_in_areas
    from senjo_cli.area_builder import build_area_map, read_features, read_names

    with exits_with(FAILED):
        built_in = built_in_areas()
        features, known = read_features(polygons), read_names(names) if names else built_in
        out.mkdir(parents=True, exist_ok=True)
        with terminal.progress() as progress:
            task = progress.add_task("Municipalities", total=len(features))
            try:
                area_map = build_area_map(features, known, lambda: progress.advance(task))
            except BadInputError as error:
                raise error.about(str(polygons)) from error
        area_map.save(out)
    before, after = (areas[AreaLevel.MUNICIPALITY].keys() for areas in (built_in, area_map.areas))
    say(f"Wrote {out}: {count(area_map.cells.size, 'land cell')}. Municipalities: {len(after):,}.")
    added, lost = (
        f"{len(codes):,} {word} ({', '.join(sorted(codes)[:5])}{', …' * (len(codes) > 5)})".removesuffix(" ()")
        for word, codes in (("added", after - before), ("lost", before - after))
    )
    say(f"Against the built-in table: {added}; {lost}.")
    say("To use it, put both files in layers/core/senjo/grid/data in your checkout, and deploy.")
