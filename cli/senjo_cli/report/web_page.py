"""Writes a report as one HTML file, which loads nothing and has no script."""

from datetime import datetime

from jinja2 import Environment, PackageLoader, StrictUndefined

from senjo.language import look_up
from senjo.times import jst_text
from senjo_cli.report import peak_map
from senjo_cli.report.drawings import Drawings
from senjo_cli.report.facts import Facts
from senjo_cli.report.summary import headline, notices, summary
from senjo_cli.report.tables import Level, Tables
from senjo_cli.report.wording import Wording

MOST_ROWS = 300
"""A longer table is cut here, and says so. The workbook has every row."""


def write_web_page(facts: Facts, words: Wording) -> bytes:
    """Return the report's HTML. The template escapes every value, so a name can't become markup."""
    environment = Environment(
        loader=PackageLoader("senjo_cli.report", "template"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["a_level"] = lambda cell: isinstance(cell, Level)
    environment.tests["a_time"] = lambda cell: isinstance(cell, datetime)
    environment.globals["_"] = lambda text, **values: look_up(text, words.language).format_map(values)
    environment.globals["words"] = words
    environment.globals["most_rows"] = MOST_ROWS
    page = environment.get_template("report.html").render(
        facts=facts,
        since=jst_text(facts.period.since),
        until=jst_text(facts.period.until),
        highest_level=max((spell.level for spell in facts.spells), default=0),
        headline=headline(facts, words),
        summary=summary(facts, words),
        notices=notices(facts, words),
        tables=Tables(facts, words),
        drawings=Drawings(facts, words),
        peak=peak_map.draw_peak(facts, words),
        map_width=peak_map.WIDTH,
        map_height=peak_map.HEIGHT,
    )
    return page.encode()
