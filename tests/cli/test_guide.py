"""An officer who copies the Japanese guide's tables and commands gets its drill in Teams."""

import re
import shlex

from typer.testing import CliRunner

from senjo_cli.main import app
from support.flow import ManualClock
from support.posts import TEAMS, redirect_http
from support.repository import ROOT
from support.scenes import T
from support.served import SECOND, served
from support.workbooks import workbook

GUIDE = (ROOT / "docs" / "guide.ja.md").read_text("utf-8")


def sheets():
    """Return the rows of the first table under each heading シート「name」, by that name."""
    found = {}
    for name, table in re.findall(r"^### シート「(.+?)」\n.*?^(\|.*?)\n\n", GUIDE, re.MULTILINE | re.DOTALL):
        header, _rule, *rows = table.splitlines()
        found[name] = [[cell.strip() for cell in row.split("|")[1:-1]] for row in (header, *rows)]
    return found


def commands():
    """List the guide's senjo commands in order: the lines of its blocks, and those in its text that name the folder."""
    return re.findall(r"^senjo [a-z-].*$|(?<=`)senjo [^`]*senjo-data(?=`)", GUIDE, re.MULTILINE)


def shown_outputs():
    """List the lines of each block that shows what senjo says."""
    return [block.splitlines() for block in re.findall(r"```text\n(.*?)```", GUIDE, re.DOTALL)]


def test_the_guides_tables_and_commands_lead_to_a_drill_in_teams(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LC_ALL", "ja_JP.UTF-8")
    monkeypatch.setattr("webbrowser.open", lambda url: True)
    clock = ManualClock(T + 60 * SECOND)
    monkeypatch.setattr("senjo_cli.ops.served_folder.SystemClock", lambda: clock)
    sent = redirect_http(monkeypatch)

    def serve_until_the_tables_are_taken(options, host, port):
        """Stand in for the process that runs until Ctrl-C. Its server has no fetcher."""
        assert options.feed.resolve() == tmp_path / "feed"
        with served(tmp_path, T) as server:
            server.work()
            server.wait(10 * SECOND)
        (tmp_path / "data").rename(options.data)

    monkeypatch.setattr("senjo_cli.serve.process.run_until_stopped", serve_until_the_tables_are_taken)
    (tmp_path / "feed").mkdir()
    (tmp_path / "feed" / "防災.xlsx").write_bytes(workbook(sheets(), strings_to_numbers=True))

    said = {}
    failed = []
    for command in commands():
        arguments = shlex.split(command)[1:]
        result = CliRunner().invoke(app, arguments, input=TEAMS, catch_exceptions=False)
        said[arguments[0]] = said.get(arguments[0], "") + result.output
        if result.exit_code:
            failed.append((arguments[0], result.exit_code))

    # The server has stopped, which is a problem. No rain has fallen, so there is no level to withdraw.
    assert failed == [("status", 1), ("withdraw", 1)], said
    assert "さくら団地 に発表中のレベルはありません" in said["withdraw"]
    assert said["tables"].count("適用中") == len(sheets()) == 3
    description, titles = shown_outputs()
    assert set(description) <= set(said["sites"].splitlines())
    assert len(sent) == len(titles)
    for request, title in zip(sent, titles, strict=True):
        assert request.url.startswith("https://prod-01.japaneast.logic.azure.com")
        assert title in str(request.json)
    assert "判定できませんでした" in (tmp_path / "経過.html").read_text("utf-8")
    assert (tmp_path / "市道.xlsx").exists()
