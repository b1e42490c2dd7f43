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
        """Make a sweep from the text of `--sweep`, `KEY=V1,V2,…`. A rainband's setting may lack its `rainband.`.

        Where it can, a value is tried by judging the bands in the folder's reports again. Any other value needs a
        replay. Raise BadInputError if a value is wrong, or if a replay is needed and can't be made.
        """
        [(key, typed_values)] = parse_assignments([text]).items()
        if key in RainbandSettings.model_fields:
            key = f"rainband.{key}"
        values = [value.strip() for value in typed_values.split(",")]

        [first_report] = folder.outputs.reports(folder.base_times[:1])
        folder_rules = first_report.heading.rules
        rainband_settings = {f"rainband.{name}": value for name, value in folder_rules.model_dump().items()}
        settings = _settings_by_value(rainband_settings, key, values)
        rule_name = key.removeprefix("rainband.")
        rejudgings = {}
        for value, tried in settings.items():
            if Rejudging.can_try(rule_name, tried.rainband, folder_rules):
                rejudgings[value] = Rejudging({rule_name: getattr(tried.rainband, rule_name)})
        needs_replay = len(rejudgings) < len(settings)
        if not needs_replay:
            return cls(folder, key, settings, rejudgings, recipe=None)

        # A replay needs all of the folder's settings, and not just the rainband's.
        recipe = _recipe_of(folder.path, key)
        all_settings = dict(flatten(recipe.options.settings.to_json()))
        return cls(folder, key, _settings_by_value(all_settings, key, values), rejudgings, recipe)

    def seasons(self, folder_season: Season, jobs: int) -> Iterator[Season]:
        """Yield the season that each value gives, from its rejudging if it has one, and otherwise by a replay.

        `folder_season` is what the folder already holds. It is used in place of a replay that would only repeat it.
        `jobs` is the number of processes for a replay.
        """
        for value, settings in self.settings.items():
            if value in self.rejudgings:
                yield self.rejudgings[value].season
            elif self.recipe:  # `parse` has found a recipe if any value lacks a rejudging.
                if _would_repeat(settings, self.recipe):
                    yield folder_season
                else:
                    yield self._replayed(self.recipe, value, jobs)

    def show(
        self,
        stem: str,
        headings: Sequence[Translatable],
        printed_rows: Iterable[Iterable[object]],
        csv_rows: Sequence[Mapping[str, object]],
        curves: Mapping[Translatable, Sequence[float | None]],
        basis: Basis,
    ) -> None:
        """Print the sweep's results as a table, and write them to the folder as `<stem>.csv` and the plot `<stem>.svg`.

        `printed_rows` and `csv_rows` each have one row for each value tried. A printed row goes under `headings`, and a
        CSV row is by column name. `curves` has the rates to plot, by title, and `basis` says what rain they rest on.
        """
        self._print_table(headings, printed_rows)
        sheet = self.folder.path / f"{stem}.csv"
        self._write_csv(sheet, csv_rows)
        plot = sheet.with_suffix(".svg")
        try:
            plot_sweep(self.key, list(self.settings), curves, [rain_line(sources_in(basis))], plot)
        except MissingLibraryError as error:
            plot.unlink(missing_ok=True)
            say(_("The sweep is in {table}. It has no plot: {why}", table=sheet, why=error.message), "yellow")
        else:
            say(_("The sweep is in {table}, and its plot in {plot}", table=sheet, plot=plot))

    def _print_table(self, headings: Sequence[Translatable], rows: Iterable[Iterable[object]]) -> None:
        """Print a table in which each row starts with the value that was tried."""
        titles = map(spoken, (_("value"), *headings))
        table = Table(*titles, title=self.key, box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), show_edge=False)
        for value, row in zip(self.settings, rows, strict=True):
            cells = [plain(str(cell)) for cell in (value, *row)]
            table.add_row(*cells)
        terminal.out.print(table)

    def _write_csv(self, path: Path, rows: Sequence[Mapping[str, object]]) -> None:
        """Write a CSV file in which each row starts with the value that was tried. All rows have the same columns."""
        lines = [(value, *row.values()) for value, row in zip(self.settings, rows, strict=True)]
        header = (self.key, *rows[0].keys())
        path.write_bytes(csv_bytes([header, *lines]))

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


def _settings_by_value(base: Mapping[str, object], key: str, values: Sequence[str]) -> dict[str, Settings]:
    """Return, for each of `values`, the settings `base` with the setting `key` changed to that value."""
    return {value: Settings.from_values({**base, key: value}) for value in values}


def _would_repeat(settings: Settings, recipe: Recipe) -> bool:
    """Say whether a replay with `settings` would just repeat the one in `recipe`: same settings, and same program."""
    return settings.to_json() == recipe.options.settings.to_json() and recipe.program == program_digest()


def _recipe_of(folder: Path, key: str) -> Recipe:
    """Return the recipe of the replay that wrote a folder, so that a sweep of the setting `key` can run it again.

    Raise BadInputError if the folder does not say where its input files are, or if they have moved or changed.
    """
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
    have_moved = not all(path.exists() for path in paths)
    # `recipe.inputs` is the digest that the files had when they were replayed.
    if have_moved or FilesDigest(RunFolder(folder).inputs(paths)).text != recipe.inputs:
        raise BadInputError(
            _("the files in {paths} have moved or changed since the replay", paths=joined(paths)),
            _("Replay it again"),
        )
    return recipe
