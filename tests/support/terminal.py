"""Running the command, and reading what it leaves."""

import json

from typer.testing import CliRunner

from senjo_cli.main import app


def senjo(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def save(folder, *files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, data, _ in files:
        (folder / name).write_bytes(data)
    return folder


def webhooks(out):
    """The JSON that the subscribers to bulletins and drills got."""
    deliveries = map(json.loads, (out / "inbox.jsonl").read_text("utf-8").splitlines())
    topics = ("BulletinsTopic", "DrillsTopic")
    return [json.loads(d["message"]) for d in deliveries if d["protocol"] == "https" and d["topic"] in topics]
