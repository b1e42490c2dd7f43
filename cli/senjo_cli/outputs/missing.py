"""Puts into words what a cycle lacked."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.language import Translatable, _, bilingual, counted, joined
from senjo.products import PRODUCTS
from senjo.reports.inputs_used import Input, Inputs
from senjo.reports.rainband_report import RainbandReport
from senjo.times import CYCLE, jst_clock
from senjo_cli.outputs.lines import (
    product_key,
)

_MOST_NAMES = 4


def missing_files(inputs: Inputs) -> Iterator[Translatable]:
    """Yield a line for each product that a cycle lacked, with the missing times, and a line for each stand-in."""
    by_product: dict[str, list[Input]] = defaultdict(list)
    for missing in inputs.missing:
        by_product[missing.product].append(missing)
    for key, files in by_product.items():
        if key in PRODUCTS:
            title = PRODUCTS[key].title
            name = bilingual(f"{key} ({title})", title)
        else:
            name = product_key(key)
        times = [each.base_time for each in files if each.base_time]
        if times:
            yield _("{product} of {times}", product=name, times=spans(times))
        else:
            yield name

    for stand_in in inputs.stand_ins:
        yield _(
            "(the rain of {used} stands in for that of {missing})",
            used=spans([stand_in.replaced_by]),
            missing=spans([stand_in.missing]),
        )


def missing_inputs(report: RainbandReport) -> Iterator[Translatable]:
    """Yield a line for each product that a rainband's cycle lacked, each stand-in, and the areas without rain."""
    yield from missing_files(report.inputs)
    lacking = report.areas_lacking_rain
    if lacking:
        total = len(built_in_areas()[AreaLevel.SUBDIVISION])
        yield _(
            "rain over some or all of {lacking} of the {total} areas ({names})",
            lacking=len(lacking),
            total=total,
            names=first_few_areas(lacking),
        )


def undecided_note(cycles: int) -> Translatable:
    """Write the note that this many cycles could not decide on a band for want of risk data, and what to do."""
    return _(
        "In {cycles}, a band met criteria 1 to 3 where its risk was unknown, and so gave no bulletin "
        "there. Add the risk files, or replay with --set rainband.require_risk=false.",
        cycles=counted("{n} cycle", "{n:,} cycles", cycles),
    )


def first_few_areas(codes: Sequence[str]) -> Translatable:
    """Write the names of the first few of these areas, with `…` after them if there are more."""
    names = [built_in_areas().full_name(code) for code in codes[:_MOST_NAMES]]
    if len(codes) > _MOST_NAMES:
        names.append("…")
    return joined(names)


def spans(times: Iterable[datetime]) -> str:
    """Write one or more times, joining those that are 10 minutes apart: `15:20–16:00, 18:00 JST`."""
    runs: list[list[datetime]] = []
    for time in sorted(times):
        if runs and time - runs[-1][-1] == CYCLE:
            runs[-1].append(time)
        else:
            runs.append([time])
    return f"{', '.join(map(_span, runs))} JST"


def _span(run: Sequence[datetime]) -> str:
    """Write consecutive times as `15:20–16:00`, or a single one as `18:00`."""
    if len(run) == 1:
        return jst_clock(run[0])
    return f"{jst_clock(run[0])}–{jst_clock(run[-1])}"
