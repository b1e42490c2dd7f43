"""OLD NAMES."""

from types import SimpleNamespace
from typing import Any

from senjo.inputs.csv_file import read_csv_file
from senjo.inputs.typed import WeatherTable


def read_document(name: str, data: bytes) -> Any:
    """Read a CSV file."""
    found = read_csv_file(name, data)
    return (
        SimpleNamespace(content=SimpleNamespace(by_place=found.by_area)) if isinstance(found, WeatherTable) else found
    )
