"""The command in a console or pipe that is not UTF-8, as on Japanese Windows."""

import json
import os
import subprocess
import sys
import tomllib

import pytest
from typer.main import get_command

from senjo import api
from senjo_cli.main import app
from support.repository import ROOT
from support.scenes import FUKUOKA, T, analysis, rain, risk
from support.terminal import save, senjo


def senjo_in(encoding, *arguments, status=0):
    """Run the command in a process of its own. Opening a text file without naming its encoding is an error there."""
    program = (
        "import warnings; warnings.filterwarnings('error', category=EncodingWarning, module='senjo');"
        "from senjo_cli.main import app; app()"
    )
    result = subprocess.run(
        [sys.executable, "-X", "warn_default_encoding", "-c", program, *map(str, arguments)],
        env=os.environ | {"PYTHONIOENCODING": encoding},
        capture_output=True,
        check=False,
    )
    assert result.returncode == status, result.stderr.decode(encoding)
    return result


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    """The folders of a storm's files, and of their replay."""
    folder = tmp_path_factory.mktemp("storm")
    feed = save(folder / "in", *rain(60, 60), risk(3))
    api.replay(feed, folder / "out")
    return feed, folder / "out"


def test_explain_keeps_its_japanese_and_its_units_in_cp932(storm):
    _, out = storm
    output = senjo_in("cp932", "explain", FUKUOKA, out).stdout.decode("cp932")
    assert "福岡地方" in output
    assert "km^2" in output
    assert "\\u" not in output


@pytest.mark.parametrize(("encoding", "dash"), [("cp932", "-"), ("cp1252", "-"), ("utf-8", "–"), ("ascii", "-")])
def test_verify_and_its_table_survive_any_encoding(storm, encoding, dash):
    _, out = storm
    output = senjo_in(encoding, "verify", out, "--sweep", "forecast_peak_mm=140").stdout.decode(encoding)
    assert ["140", "0", "0", dash] in [line.replace("|", " ").split()[:4] for line in output.splitlines()]


def test_a_character_that_cp932_lacks_is_written_as_its_code(storm, tmp_path):
    feed, _ = storm
    output = senjo_in("cp932", "replay", feed, "--out", tmp_path / "𠮷野川").stdout.decode("cp932")
    assert "\\U00020bb7野川" in output


def test_an_error_is_readable_in_cp932(storm):
    _, out = storm
    assert "\\U00020bb7田" in senjo_in("cp932", "explain", "𠮷田", out, status=2).stderr.decode("cp932")


def test_json_has_the_same_content_in_cp932_whichever_way_it_is_read(tmp_path):
    """cp932 lacks 𠮷 and ², turns 〜 into ～, and ends 表 with the byte of a backslash."""
    file = tmp_path / "𠮷²〜表.bin"
    file.write_bytes(analysis(T, 1)[1])
    output = senjo_in("cp932", "inspect", file, "--json").stdout
    assert json.loads(output.decode("cp932"))["file"] == file.name
    assert json.loads(output.decode("utf-8"))["file"] == file.name


def test_a_run_shows_its_bulletin_in_cp932(storm, tmp_path):
    feed, _ = storm
    # The files come together, so that the watchdog has no hours to sit through.
    arrivals = tmp_path / "arrivals.csv"
    arrivals.write_text("file,arrived\n" + "".join(f"{path.name},2026-07-01T03:08Z\n" for path in feed.iterdir()))
    result = senjo_in("cp932", "run", feed, "--out", tmp_path, "--arrivals", arrivals, "--set", "publisher=𠮷野鉄道")
    assert "\\U00020bb7野鉄道" in result.stdout.decode("cp932")
    assert "𠮷野鉄道" in next(tmp_path.glob("bulletins/*.txt")).read_text("utf-8")


def command_paths(command, path=()):
    yield path
    for name, child in getattr(command, "commands", {}).items():
        yield from command_paths(child, (*path, name))


def test_every_commands_help_is_readable_in_cp932():
    calls = [[*path, "--help"] for path in command_paths(get_command(app))]
    program = f"from senjo_cli.main import app\nfor call in {calls}: app(call, standalone_mode=False)"
    environment = os.environ | {"PYTHONIOENCODING": "cp932"}
    output = subprocess.check_output([sys.executable, "-c", program], env=environment).decode("cp932")
    assert output.count("Usage:") == len(calls)
    assert "適中率" in output
    assert "\\u" not in output


def test_the_version_is_the_projects():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert senjo("--version").stdout == f"senjo {project['version']}\n"
