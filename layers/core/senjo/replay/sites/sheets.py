"""Writes a backtest's three tables, in a form that Japanese Excel opens."""

import codecs
import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from pathlib import Path

from senjo.csv_writer import write_csv
from senjo.errors import BadInputError
from senjo.language import _
from senjo.replay.sites.results import Episode, Gap, Period, RuleSummary, when_text
from senjo.times import HOUR, MINUTE, jst_iso
from senjo.whole_file import replacing

EPISODES = "sites.csv"
RULES = "site_rules.csv"
GAPS = "site_gaps.csv"

_HEADERS = {
    EPISODES: "site,level,label,start,end,peak,notice_min,peak_of,hours,hours_not_judged,ending,when",
    RULES: "site,level,label,when,break,release,source,"
    "episodes,hours,expectations,false_expectations,unscored_expectations,hours_not_judged",
    GAPS: "site,level,label,start,end,hours,when",
}

_Cell = str | float | None


def is_sheet(data: bytes) -> bool:
    """Say whether a file that starts with these bytes is one of a replay's three tables."""
    headers = tuple(header.encode() for header in _HEADERS.values())
    return data.removeprefix(codecs.BOM_UTF8).startswith(headers)


def is_users_own(path: Path) -> bool:
    """Say whether a file is named like one of a replay's three tables, but lacks the header of any of them.

    A user's own table of places, saved as `sites.csv`, is such a file.
    """
    if path.name not in _HEADERS or not path.is_file():
        return False
    with path.open("rb") as file:
        return not is_sheet(file.readline())


def refuse_to_overwrite(folder: Path) -> None:
    """Refuse a folder in which one of the three tables would overwrite a file of the user's own."""
    for name in _HEADERS:
        if is_users_own(folder / name):
            raise BadInputError(
                _("{folder} is not a replay's, and would be overwritten", folder=folder / name),
                _("Write the results to another folder"),
            )


class Sheets:
    """Gathers episodes and gaps as they end, and writes them in order of their starts."""

    def __init__(self, database: sqlite3.Connection, period: Period) -> None:
        """Start with no rows. They wait in a scratch `database`, so that memory does not grow with their number."""
        self._database = database
        self._period = period
        database.execute("CREATE TABLE sheet_rows (sheet, start_s, site, level, cells)")

    def add(self, found: Episode | Gap) -> None:
        """Keep the row of an episode or a gap."""
        if isinstance(found, Episode):
            sheet, start, cells = EPISODES, found.start, self._episode_cells(found)
        else:
            sheet, start, cells = GAPS, found.period.start, _gap_cells(found)
        row = (sheet, start.timestamp(), found.site, found.rule.level, json.dumps(cells))
        self._database.execute("INSERT INTO sheet_rows VALUES (?, ?, ?, ?, ?)", row)

    def write(self, folder: Path, rules: Iterable[RuleSummary]) -> None:
        """Write the episodes, the gaps and these rules' totals to a folder. A table with no rows has its header."""
        folder.mkdir(parents=True, exist_ok=True)
        _write_csv(folder / EPISODES, self._rows_of(EPISODES))
        _write_csv(folder / GAPS, self._rows_of(GAPS))
        _write_csv(folder / RULES, map(_rule_cells, rules))

    def _rows_of(self, sheet: str) -> Iterator[list[_Cell]]:
        """Yield the rows of one table, by start, site and level."""
        query = "SELECT cells FROM sheet_rows WHERE sheet = ? ORDER BY start_s, site, level, rowid"
        for (cells,) in self._database.execute(query, [sheet]):
            yield json.loads(cells)

    def _episode_cells(self, episode: Episode) -> list[_Cell]:
        """Return an episode's row. An open episode has no end, and its hours run to the end of the period."""
        rule = episode.rule
        end = jst_iso(episode.end) if episode.end else None
        notice_min = None if episode.notice is None else episode.notice // MINUTE
        # The peak is that of the rule's first condition.
        peak_of = rule.when[0].subject
        length = Period(episode.start, episode.end or self._period.end).length
        return [
            episode.site,
            rule.level,
            rule.label,
            jst_iso(episode.start),
            end,
            episode.peak,
            notice_min,
            peak_of,
            _hours(length),
            _hours(episode.not_judged),
            episode.ending,
            when_text(rule),
        ]


def _gap_cells(gap: Gap) -> list[_Cell]:
    """Return a gap's row."""
    site, rule, period = gap
    times = [jst_iso(period.start), jst_iso(period.end)]
    return [site, rule.level, rule.label, *times, _hours(period.length), when_text(rule)]


def _rule_cells(rule: RuleSummary) -> list[_Cell]:
    """Return the row of a rule's totals."""
    terms = (rule.site, rule.level, rule.label, rule.when, rule.rain_break, rule.release, rule.source)
    expectations = (rule.expectations, rule.false_expectations, rule.unscored_expectations)
    return [*terms, rule.episodes, round(rule.hours, 2), *expectations, round(rule.hours_not_judged, 2)]


def _hours(length: timedelta) -> float:
    """Return a length of time in hours, to two decimals."""
    return round(length / HOUR, 2)


def _write_csv(path: Path, rows: Iterable[Sequence[_Cell]]) -> None:
    """Write one of a replay's three tables. The file's name says which, and so which header it gets."""
    header = _HEADERS[path.name].split(",")
    tidy_rows = (map(_tidy, row) for row in rows)
    with replacing(path) as unfinished:
        write_csv(unfinished, header, tidy_rows)


def _tidy(cell: _Cell) -> _Cell:
    """Take the noise of binary arithmetic off a number, and the `.0` off a whole one."""
    if not isinstance(cell, float):
        return cell
    number = float(f"{cell:.10g}")
    return int(number) if number.is_integer() else number
