"""Every command in the manual runs here, or runs elsewhere in CI, or is marked as untried."""

import json
import re
import shlex
from datetime import UTC, datetime

import pytest
from typer.testing import CliRunner

from senjo import products
from senjo.times import HOUR, MINUTE
from senjo_cli.main import app
from support.commanded_folder import CommandedFolder
from support.flow import ManualClock
from support.jma_site import JmaSite
from support.manual import PAGES, Command, commands_in, files_in
from support.own_rain import even_rain
from support.posts import SLACK, redirect_http
from support.repository import ROOT
from support.scenes import BAND, T, analysis, field, grid_file, rain, risk, send
from support.served import SECOND, served
from support.terminal import save, senjo, webhooks

pytestmark = pytest.mark.usefixtures("brief_gaps")

RUN_ELSEWHERE = {
    # A command, or a page for all its senjo commands: the file that runs it, and its words there.
    "make test": (".ci/run", "make test"),
    "make build": ("Makefile", "package-test: .venv/.test build"),
    # These three install senjo, as .ci/run does in editable form. `make demo` then runs `senjo demo`, as is done here.
    "make demo": ("Makefile", "demo: .venv/.base\n\t$(BIN)/senjo demo"),
    "pip install .": ("Makefile", "--editable ."),
    "pip install '.[research]'": ("pyproject.toml", '"senjo[research]"'),
    "docs/guide.ja.md": ("tests/cli/test_guide.py", "for command in commands():"),
}
ON_THE_DEMO = ("README.md", "README.ja.md", "docs/page.md", "docs/report.md")
"""These pages share one run of the demo."""

STOPPED_BY_CTRL_C = 130
STORM_OF_2023 = datetime(2023, 7, 9, 17, tzinfo=UTC)


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def commands_to_run(page):
    """List the page's commands that nothing excuses."""
    return [
        command.text
        for command in commands_in(text_of(page))
        if not command.is_untried and command.text not in RUN_ELSEWHERE
        if not (page in RUN_ELSEWHERE and command.text.startswith("senjo "))
    ]


class Reader:
    """Someone who types a page's commands in a new folder. JMA's site, the chat room and AWS are local stand-ins."""

    def __init__(self, folder, monkeypatch):
        self.folder = folder
        self.monkeypatch = monkeypatch
        self.clock = ManualClock(T + 9 * MINUTE)
        self.stack = None
        (folder / "examples").symlink_to(ROOT / "examples")
        monkeypatch.chdir(folder)
        monkeypatch.setattr("webbrowser.open", lambda url: True)
        monkeypatch.setattr("senjo_cli.ops.served_folder.SystemClock", lambda: self.clock)
        monkeypatch.setattr("senjo_cli.serve.process.run_until_stopped", lambda *_: self.serve())

    def follow(self, page):
        """Save the files that the page shows, run its commands in order, and return all that they say."""
        for name, text in files_in(text_of(page)).items():
            (self.folder / name).write_text(text, "utf-8")
        return "".join(self.run(command) for command in commands_to_run(page))

    def serve(self):
        """Stand in for the process that runs until Ctrl-C, which tests/cli/serve/test_command.py starts for real."""
        with served(self.folder, self.clock.now(), data="senjo-data") as server:
            server.work()
            server.wait(10 * SECOND)
        self.clock.advance_to(server.clock.now())

    def run(self, command):
        program, *arguments = shlex.split(command)
        assert program == "senjo", f"No test runs `{command}`. Add it to RUN_ELSEWHERE, or end its line with # untried"
        if arguments == ["demo"] and (self.folder / "senjo-demo").exists():
            return ""
        with pytest.MonkeyPatch.context() as patch:
            if self.stack is None:
                patch.setattr("senjo_cli.ops.deployment.Deployment", lambda *_: pytest.fail(f"`{command}` needs AWS"))
            else:
                arguments = [self.stack.output(each[1:-1]) if each.startswith("<") else each for each in arguments]
                if "--watch" in arguments:
                    patch.setattr(self.stack.clock, "sleep", press_ctrl_c)
            if arguments[0] == "fetch":
                patch.setattr("senjo.store.world.SystemClock", lambda: self.clock)
                with JmaSite(self.clock) as site:
                    return senjo(*arguments, "--mirror", site.url).output
            redirect_http(patch)
            result = CliRunner().invoke(app, arguments, input=SLACK, catch_exceptions=False)
            assert result.exit_code == (STOPPED_BY_CTRL_C if "--watch" in arguments else 0), (
                f"{command}\n{result.output}"
            )
            if arguments[0] == "upload" and self.stack is None:
                self.serve()
        return result.output


def press_ctrl_c(_duration):
    raise KeyboardInterrupt


@pytest.fixture
def reader(tmp_path, monkeypatch):
    return Reader(tmp_path, monkeypatch)


def a_server(reader, _request):
    reader.serve()


def a_stack_and_its_feed(reader, request):
    reader.stack = request.getfixturevalue("live")
    save(reader.folder / "spool", analysis(T, 5))


def a_kept_storm_and_a_forecast_in_force(reader, request):
    """The runbook's commands take a stack or a data folder alike, and SENJO_DATA gives them the latter."""
    with CommandedFolder.made_at(reader.folder / "senjo-data", ManualClock(STORM_OF_2023 - 4 * HOUR)) as data:
        for name, content, moment in (*rain(0, 60, STORM_OF_2023), risk(3, base_time=STORM_OF_2023)):
            data.clock.advance_to(moment)
            data.inputs.put(name, content)
            data.folder.judge_waiting_uploads()
        data.clock.advance_to(STORM_OF_2023 + 3 * HOUR)
        data.machine.keep_uploads()
        send(data, *rain(0, 60), risk(3))
    reader.monkeypatch.setenv("SENJO_DATA", str(data.path))


def archives(reader, _request):
    save(reader.folder / "archive", *rain(60, 60, STORM_OF_2023), risk(3, base_time=STORM_OF_2023))
    radar = products.RADARS[0]
    steps = range(0, 60, radar.interval_min)
    save(reader.folder / "radar", *(grid_file(radar, T - n * MINUTE, {0: field(50, BAND)}) for n in steps))
    (reader.folder / "rain").mkdir()
    even_rain([10, 10, 10]).to_netcdf(reader.folder / "rain/202407.nc")


def two_storms_at_a_gauge(reader, _request):
    """The page's made-up June, with storms of 160 and 250 mm."""
    storms = {(10, hour): 20 for hour in range(8)} | {(20, hour): 25 for hour in range(10)}
    rows = [f"2024/6/{day} {hour}:00,生瀬,{storms.get((day, hour), 0)}" for day in range(1, 31) for hour in range(24)]
    (reader.folder / "gauge.csv").write_text("\n".join(["time,gauge,rain_1h_mm", *rows]), "utf-8")


def a_town(reader, _request):
    ring = [[135, 35], [135.1, 35], [135.1, 35.1], [135, 35.1], [135, 35]]
    properties = {"code": "0199900", "name": "試験市", "class15": "016012", "class10": "016010", "office": "016000"}
    feature = {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    (reader.folder / "municipalities.geojson").write_text(json.dumps({"features": [feature]}))


# What a page takes its reader to have, and something that its commands must then say.
SCENES = {
    "docs/backtest.md": (two_storms_at_a_gauge, re.search(r"(?s)```text\n(.*?)```", text_of("docs/backtest.md"))[1]),
    "docs/channels.md": (None, "Reached"),
    "docs/deploying.md": (a_stack_and_its_feed, "Handed to SNS for duty@example.com"),
    "docs/inputs.md": (a_town, "grid/data"),
    "docs/research.md": (archives, "not analysed rain"),
    "docs/runbook.md": (a_kept_storm_and_a_forecast_in_force, "線状降水帯直前予測"),
    "docs/sites.md": (a_server, "通行止め"),
}


@pytest.mark.usefixtures("embedded_runs")
@pytest.mark.parametrize("page", [page for page in PAGES if page not in ON_THE_DEMO and commands_to_run(page)])
def test_a_pages_commands_run_in_order(page, reader, request):
    prepare, expected = SCENES.get(page, (None, ""))
    if prepare:
        prepare(reader, request)
    assert expected in reader.follow(page)


def test_what_is_said_to_run_elsewhere_is_in_the_manual_and_does():
    in_the_manual = {*PAGES, *(command.text for page in PAGES for command in commands_in(text_of(page)))}
    assert set(RUN_ELSEWHERE) <= in_the_manual
    assert [name for name, (path, words) in RUN_ELSEWHERE.items() if words not in text_of(path)] == []


def test_a_command_is_excused_only_by_a_mark_that_the_reader_sees(reader):
    markdown = (
        "The rest is untried. Run:\n\n```sh\nsenjo a   # fine\nsenjo b   # untried\n```\n\n"
        "This is untried:\n\n   ```sh\n   aws c\n   ```\n\nAnd:\n\n```\nmake d\n```\n"
    )
    assert commands_in(markdown) == [
        Command("senjo a", is_untried=False),
        Command("senjo b", is_untried=True),
        Command("aws c", is_untried=True),
        Command("make d", is_untried=False),
    ]
    with pytest.raises(AssertionError, match="No test runs `make d`"):
        reader.run("make d")


def anchors_of(path):
    """Return the names that GitHub gives a page's headings."""
    headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in (*PAGES, "CHANGELOG.md"):
        for link in re.findall(r"\]\((?!http)([^)\s]+)\)", text_of(page)):
            name, _, anchor = link.partition("#")
            target = (ROOT / page).parent / name if name else ROOT / page
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append((page, link))
    assert broken == []


def rainband_files(out):
    """Each one's lines, but for those on the warning in force: a replay judges no warnings."""
    left_out = {"", "あわせて発表中", "・レベル５大雨特別警報：筑紫野市、太宰府市"}
    return {
        path.name: [line for line in path.read_text(encoding="utf-8").splitlines() if line not in left_out]
        for path in out.glob("test/bulletins/*VPBS50*")
    }


def test_the_demo_ends_with_three_forecasts_an_occurrence_its_ellipses_and_a_closed_road(reader, tmp_path):
    said = "".join(reader.follow(page) for page in ON_THE_DEMO)
    assert "Test data" in said
    out = tmp_path / "senjo-demo"
    of_sites = [each for each in webhooks(out) if each["kind"].startswith("site")]
    of_areas = [each for each in webhooks(out) if each not in of_sites]
    assert [(each["kind"], each["level"], each["area_codes"]) for each in of_sites] == [
        ("site_forecast", 4, ["みどり峠"]),
        ("site_forecast", 3, ["あおば～さくら", "さくら～もみじ", "架空鉄道"]),
        ("site", 3, ["あおば～さくら", "架空鉄道"]),
        ("site", 3, ["さくら～もみじ", "架空鉄道"]),
        ("site", 4, ["みどり峠"]),
    ]
    ladder = [(each["kind"][:4], each["level"]) for each in of_areas[:-4]]
    assert sorted(ladder, key=lambda pair: pair[0]) == [
        *(("land", n) for n in (2, 3, 4)),
        *(("rain", n) for n in (2, 3, 4, 5)),
    ]
    sent = sorted((each["kind"], each["number"], each["status"]) for each in of_areas[-4:])
    assert sent == [
        *(("rainband_forecast", n, "test") for n in (1, 2, 3)),
        ("rainband_occurrence", 1, "test"),
    ]
    assert json.loads((out / "test/cycles/202307091830.json").read_bytes())["ellipses"]
    assert len(list(out.glob("test/products/*20230709183000*.tar.gz"))) == 1

    assert senjo("open", out).stdout.strip() == (out / "test/latest.html").as_uri()
    assert "太宰府市: raised レベル５大雨特別警報" in senjo("explain", "太宰府市", out, "--at", "2023/7/10 1:40").stdout
    senjo("replay", out / "inputs", "--out", tmp_path / "replay")
    run, replay = rainband_files(out), rainband_files(tmp_path / "replay")
    assert (run, len(run)) == (replay, 3 * 4)
