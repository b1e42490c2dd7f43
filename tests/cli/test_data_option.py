"""How a command chooses between a stack and a data folder."""

import subprocess
import sys

import pytest

from support.scenes import T, analysis
from support.terminal import save, senjo

CALLS = [
    ["status"],
    ["tables"],
    ["drill"],
    ["withdraw", "福岡県", "--kind=forecast", "--reason=x"],
    ["explain", "福岡県"],
    ["open"],
    ["upload", __file__],
]


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[0])
def test_a_path_that_is_no_data_folder_is_refused_and_not_made(call, tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path / "typo", tmp_path / "file", tmp_path):
        assert f"{path} is not a data folder" in senjo(*call, "--data", path, status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


@pytest.mark.parametrize(
    ("call", "other"),
    [
        (["status", "--stack", "senjo"], "--stack"),
        (["drill", "--region", "ap-northeast-1"], "--region"),
        (["upload", ".", "--bucket", "input"], "--bucket"),
        (["open", "."], "a folder"),
        (["explain", "福岡県", "."], "a folder"),
        (["explain", "福岡県", "--out", "."], "a folder"),
    ],
)
def test_data_beside_another_place_is_a_wrong_call(call, other, tmp_path):
    assert f"--data and {other} each say where" in senjo(*call, "--data", tmp_path, status=2).stderr


def test_a_damaged_database_is_an_error_in_one_line(tmp_path):
    (tmp_path / "senjo.sqlite").write_bytes(b"not a database" * 100)
    assert f"{tmp_path}: its database can't be used" in senjo("status", "--data", tmp_path, status=2).stderr


def test_an_option_counts_before_a_variable_and_two_variables_are_refused(served, live, monkeypatch):
    assert senjo("status", "--stack", "senjo", status=1).stdout.startswith("senjo: ")
    monkeypatch.setenv("SENJO_STACK", "other")
    assert "both set" in senjo("status", status=2).stderr
    assert senjo("status", "--data", served.path, status=1).stdout.startswith(f"{served.path}: ")
    monkeypatch.delenv("SENJO_DATA")
    assert "stack other: " in senjo("status", status=2).stderr


def test_no_command_on_a_data_folder_imports_anything_of_aws(served, tmp_path):
    name, _, _ = file = analysis(T, 1)
    url = "json://127.0.0.1/hook"
    subscribing = [["subscribe", url], ["subscriptions"], ["deliveries"], ["unsubscribe", url]]
    calls = [*subscribing, *CALLS[:-1], ["upload", str(save(tmp_path, file) / name)]]
    program = f"""
import sys, webbrowser
from senjo_cli.main import app
webbrowser.open = lambda url: True
statuses = [app(call, standalone_mode=False) or 0 for call in {calls!a}]
print(statuses, sorted({{"boto3", "botocore", "senjo.aws"}} & set(sys.modules)))
"""
    said = subprocess.check_output([sys.executable, "-c", program]).splitlines()
    # Nothing is in force or judged, and there is no page yet.
    assert said[-1] == b"[0, 0, 0, 0, 1, 0, 0, 1, 1, 2, 0] []"
