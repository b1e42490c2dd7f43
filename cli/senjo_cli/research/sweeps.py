"""`--sweep`: the season that each value of one setting gives, from the reports or else by replaying."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from rich import box
from rich.table import Table

from senjo.csv_writer import csv_bytes
from senjo.errors import BadInputError
from senjo.extras import MissingLibraryError
from senjo.language import Translatable, _, joined
from senjo.rainband.basis import Basis
from senjo.rainband.settings import RainbandSettings
from senjo.replay import run
from senjo.replay.events.provenance import rain_line, sources_in
from senjo.replay.recipe import FilesDigest, Recipe, program_digest
from senjo.replay.run_folder import RunFolder
from senjo.replay.season import Rejudging, Season
from senjo.settings import Settings, flatten, parse_assignments
from senjo_cli import terminal
from senjo_cli.research.scored_folder import ScoredFolder, scored_folder
from senjo_cli.research.sweep_plot import plot_sweep
from senjo_cli.terminal import plain, say, spoken


@dataclass(frozen=True)
class Sweep:
    """One setting and the values to try. The other settings stay as the folder has them."""

    folder: ScoredFolder
    key: str
    """The setting's full name."""
    settings: dict[str, Settings]
    """By each value as it was typed, the folder's settings with that value."""
    rejudgings: dict[str, Rejudging]
    """For the values that the reports are enough for. They must take the reports before `seasons` is called."""
    recipe: Recipe | None
    """How to replay the folder's files. It is None if no value needs that."""

    @classmethod
    def parse(cls, text: str, folder: ScoredFolder) -> "Sweep":
        """Read `KEY=V1,V2,…`. Refuse at once a wrong value, or one that needs a replay which can't be made."""
        [(key, typed)] = parse_assignments([text]).items()
        if key in RainbandSettings.model_fields:
            key = f"rainband.{key}"
        name = key.removeprefix("rainband.")
        [first_report] = folder.outputs.reports(folder.base_times[:1])
        own_rules = first_report.heading.rules
        own_values = {f"rainband.{each}": value for each, value in own_rules.model_dump().items()}
        values = [value.strip() for value in typed.split(",")]
        settings = {value: Settings.from_values(own_values | {key: value}) for value in values}
        rejudgings = {}
        for value, tried in settings.items():
            if Rejudging.can_try(name, tried.rainband, own_rules):
                rejudgings[value] = Rejudging({name: getattr(tried.rainband, name)})
        if len(rejudgings) == len(settings):
            return cls(folder, key, settings, rejudgings, recipe=None)
        # A replay needs all of the folder's settings, and not just the rainband's.
        recipe = _recipe_of(folder.path, key)
        own_values = dict(flatten(recipe.options.settings.to_json()))
        settings = {value: Settings.from_values(own_values | {key: value}) for value in values}
        return cls(folder, key, settings, rejudgings, recipe)

    def seasons(self, own: Season, jobs: int) -> Iterator[Season]:
        """Yield each value's season. `own` is the folder's, and `jobs` the number of processes for a replay."""
        for value, settings in self.settings.items():
            if value in self.rejudgings:
                yield self.rejudgings[value].season
            elif self.recipe:
                yield own if _is_own(settings, self.recipe) else self._replayed(self.recipe, value, jobs)

    def show(
        self,
        stem: str,
        heads: Sequence[Translatable],
        cells: Iterable[Iterable[object]],
        columns: Sequence[Mapping[str, object]],
        curves: Mapping[Translatable, Sequence[float | None]],
        basis: Basis,
    ) -> None:
        """Print a table, and write it and its plot to the folder, as `stem` with `.csv` and `.svg`.

        `cells` has the printed row of each value, under `heads`, and `columns` its row of the file, by column. `curves`
        has the rates to plot, by title, and `basis` says what rain they rest on.
        """
        titles = map(spoken, (_("value"), *heads))
        table = Table(*titles, title=self.key, box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), show_edge=False)
        for value, row in zip(self.settings, cells, strict=True):
            table.add_row(*(plain(str(cell)) for cell in (value, *row)))
        terminal.out.print(table)

        sheet = self.folder.path / f"{stem}.csv"
        rows = [(value, *row.values()) for value, row in zip(self.settings, columns, strict=True)]
        sheet.write_bytes(csv_bytes([(self.key, *columns[0]), *rows]))
        plot = sheet.with_suffix(".svg")
        try:
            plot_sweep(self.key, list(self.settings), curves, [rain_line(sources_in(basis))], plot)
        except MissingLibraryError as error:
            plot.unlink(missing_ok=True)
            say(_("The sweep is in {table}. It has no plot: {why}", table=sheet, why=error.message), "yellow")
        else:
            say(_("The sweep is in {table}, and its plot in {plot}", table=sheet, plot=plot))

    def _replayed(self, recipe: Recipe, value: str, jobs: int) -> Season:
        """Replay the folder's files with one value, in a temporary folder, and return what that gives."""
        options = replace(recipe.options, settings=self.settings[value], products=False, jobs=jobs)
        files = RunFolder(self.folder.path).inputs(options.paths)
        with tempfile.TemporaryDirectory() as scratch, terminal.progress() as progress:
            title = plain(_("Replaying with {key}={value}", key=self.key, value=value))
            bar = progress.add_task(title.plain, total=None)
            out = Path(scratch)
            run.replay(files, out, options, lambda done, total: progress.update(bar, completed=done, total=total))
            with scored_folder(out) as replayed:
                return replayed.season()


def _is_own(settings: Settings, recipe: Recipe) -> bool:
    """Say whether a replay with these settings would only give the results of this recipe again."""
    return settings.to_json() == recipe.options.settings.to_json() and recipe.program == program_digest()


def _recipe_of(folder: Path, key: str) -> Recipe:
    """Return how to replay a folder's files, or refuse to sweep the setting `key` if they can't be had as they were."""
    recipe = Recipe.read(folder)
    if recipe is None or not recipe.options.paths:
        raise BadInputError(
            _(
                "sweeping {key} needs the rain again, and {folder} does not say where it is",
                key=key,
                folder=folder,
            ),
            _("Sweep a folder that `senjo replay` has finished"),
        )
    paths = recipe.options.paths
    if not all(path.exists() for path in paths) or FilesDigest(RunFolder(folder).inputs(paths)).text != recipe.inputs:
        raise BadInputError(
            _("the files in {paths} have moved or changed since the replay", paths=joined(paths)),
            _("Replay it again"),
        )
    return recipe
