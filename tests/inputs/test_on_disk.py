"""The keys that files on disk get."""

import pytest

from senjo.inputs.on_disk import find_files
from support.terminal import save
from support.winds import winds


@pytest.mark.parametrize(
    ("given", "keys"),
    [
        (["x/data/weather.csv", "y/data/weather.csv"], ["x/data/weather.csv", "y/data/weather.csv"]),
        (["x/data", "y/data"], ["x/data/weather.csv", "y/data/weather.csv"]),
        (["x/drill/a", "y/drill/a"], ["x/drill/a/weather.csv", "y/drill/a/weather.csv"]),
        (["x/data", "y/drill/a"], ["data/weather.csv", "drill/a/weather.csv"]),
    ],
)
def test_a_runs_keys_start_as_high_as_it_takes_to_tell_its_files_apart(tmp_path, given, keys):
    for folder in ("x/data", "y/data", "x/drill/a", "y/drill/a"):
        save(tmp_path / folder, winds({0: 1}))
    assert list(find_files([tmp_path / each for each in given]).values()) == keys
