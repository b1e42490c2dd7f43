"""What a function loads before its first answer."""

import subprocess
import sys
from datetime import UTC, datetime

import pytest

from senjo.aws.session import parse_time
from senjo_cli.local.template import ROOT

NEVER = ["boto3", "scipy", "openpyxl", "senjo.reports.assessment", "senjo.bulletins.warning_message"]


@pytest.mark.parametrize("function", ["ingest", "accumulate", "detect", "issue", "publish_bulletins"])
def test_a_function_on_the_way_to_a_rainbands_bulletin_imports_nothing_heavy_that_it_does_not_need(function):
    code = f"import sys, {function}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT / "functions" / function, text=True)
    assert set(NEVER).isdisjoint(loaded.split())


@pytest.mark.parametrize(
    "written", ["2026-07-01T03:00:00.000Z", "Wed, 01 Jul 2026 03:00:00 GMT", "2026-07-01T12:00:00+09:00", 1782874800]
)
def test_each_form_of_time_in_a_reply_is_read(written):
    assert parse_time(written) == datetime(2026, 7, 1, 3, tzinfo=UTC)
