"""Which of a feed's files are too old to be worth sending. A cycle needs the past 3 hours, and the tables."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from senjo.decoding.archive import is_bundle, is_workbook
from senjo.hazards.weather.track import HOLDS_FOR
from senjo.inputs.readings import GaugeTable
from senjo.inputs.typed import BasinGrid, DatedWeather, MeshGrid, RainbandTelegram, TypedInput, WeatherTable
from senjo.products import GridName
from senjo.store.jma_telegrams import LISTED_FOR
from senjo.store.weather.gauge_tables import KEPT_FOR
from senjo.times import HOUR
from senjo_cli.feed import TIMED_TYPES, known_file, members_of, read_ahead, read_upload

HISTORY = 3 * HOUR


def is_old_grid(name: str, oldest: datetime) -> bool:
    """Say whether a name is that of a grid from before `oldest`. This needs no look at the file."""
    file = known_file(name)
    return file is not None and isinstance(file.label, GridName) and file.label.base_time < oldest


def is_old(path: Path, key: str, written_at: datetime, oldest: datetime) -> bool:
    """Say whether a file is too old to be worth sending. `oldest` is the earliest time that still matters.

    A grid is old if the base time in its name is before `oldest`. Any other file can be old only if it was also written
    before `oldest`. Even then a standing table is not old, nor is a forecast that still holds.
    """
    file = known_file(key)
    if file and isinstance(file.label, GridName):
        return file.label.base_time < oldest
    if written_at >= oldest:
        return False
    if is_workbook(key):
        sheets = members_of(path, key)
        # A sheet is in memory already, so its `load` function only hands back its bytes.
        are_old = (_holds_only_old_data(sheet.path, partial(bytes, sheet.data), oldest) for sheet in sheets)
        return bool(sheets) and all(are_old)
    if file is None:
        # An archive counts as old. Any other file of an unknown name does not, so that it is reported as bad.
        return is_bundle(key)
    if isinstance(file.label, datetime):
        # Its name gives a time, so it is no standing table.
        return True
    return _holds_only_old_data(key, partial(read_upload, path), oldest)


def _holds_only_old_data(key: str, load: Callable[[], bytes], oldest: datetime) -> bool:
    """Say whether every input in a file stopped mattering before `oldest`. If the file can't be read, return False.

    `key` is the file's path, and `load` returns its bytes.
    """
    file = known_file(key)
    if file is None or not file.may_hold(*TIMED_TYPES):
        return False
    inputs = read_ahead(file, key, load)
    return bool(inputs) and all(_is_old_input(content, oldest) for content in inputs)


def _is_old_input(content: TypedInput, oldest: datetime) -> bool:
    """Say whether an input stopped mattering before `oldest`. A standing table has no time, and is never old."""
    match content:
        case MeshGrid() | BasinGrid():
            return content.name.base_time < oldest
        case DatedWeather():
            return content.issued_at + HOLDS_FOR < oldest
        case RainbandTelegram():
            return content.issued_at + LISTED_FOR < oldest
        case WeatherTable():
            return content.latest < oldest
        case GaugeTable():
            # A site's sums reach days back.
            return content.latest + KEPT_FOR < oldest
    return False
