"""`senjo report`, and the same facts in `senjo explain --at`."""

import re
import shutil
from datetime import datetime

import lxml.html
import openpyxl
import pytest

from senjo.times import CYCLE, HOUR, MINUTE
from support import road
from support.band_shapes import replayed, storm
from support.browser import Reader, chromium
from support.commanded_folder import subscribe
from support.flow import Flow
from support.ladder import SURFACE_TABLE, TOWN, surface
from support.receivers import webhook
from support.scenes import FUKUOKA, T, analysis, send
from support.site_storm import places, rules
from support.terminal import senjo


def at(clock):
    """Return a time of the scenes' day as the workbook has it: in JST, with no zone. T is 12:00."""
    return datetime.fromisoformat(f"2026-07-01 {clock}")


@pytest.fixture
def sheets(tmp_path):
    """A function that writes a workbook, and returns each sheet's rows below its headings."""

    def read(*arguments):
        senjo("report", *arguments, "--out", tmp_path / "report.xlsx")
        workbook = openpyxl.load_workbook(tmp_path / "report.xlsx")
        assert "f" not in {cell.data_type for sheet in workbook for row in sheet for cell in row}
        return {sheet.title: list(sheet.values)[3:] for sheet in workbook}

    return read


@pytest.fixture
def page(tmp_path):
    """A function that writes the HTML, and returns it parsed."""

    def read(*arguments):
        senjo("report", *arguments, "--out", tmp_path / "report.html")
        return lxml.html.parse(tmp_path / "report.html").getroot()

    return read


@pytest.fixture(scope="module")
def ladder():
    """太宰府市's surface index rises past level 3's threshold of 20, and has no file at 12:30 or 12:40."""
    flow = Flow()
    values = {0: 15, 1: 25, 2: 27, 5: 26}
    flow.send(SURFACE_TABLE, *(surface(value, T + cycle * CYCLE) for cycle, value in values.items()))
    return flow


def test_the_figures_are_those_of_the_cycle_reports(ladder, sheets):
    found = sheets(ladder.out, "--area", TOWN)
    assert [(row[3], row[4]) for row in found["Values by cycle"]] == [
        (at("12:00"), 15), (at("12:10"), 25), (at("12:20"), 27), (at("12:50"), 26)
    ]  # fmt: skip
    reached = [row for row in found["Deciding values"] if row[3] == "Reached"]
    assert [(row[2], row[4]) for row in reached] == [(2, at("12:00")), (3, at("12:10"))]
    for row, base_time in zip(reached, (T, T + CYCLE), strict=True):
        evidence = ladder.report(base_time)["warnings"]["rain_warning"]["areas"][TOWN]["evidence"]
        assert (row[2], row[6], row[8]) in [(each["level"], each["value"], each["threshold"]) for each in evidence]


def test_a_long_line_of_the_workbook_has_a_row_high_enough(ladder, tmp_path):
    senjo("report", ladder.out, "--out", tmp_path / "report.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "report.xlsx")["Summary"]
    height = {label.value: sheet.row_dimensions[label.row].height for label in sheet["A"]}
    # "The gravest was Heavy rain, level 3 in Dazaifu City (Fukuoka), from 1 Jul 12:10." takes two lines.
    assert height["In short"] == 2 * height["Place"]


def test_each_level_lasts_until_the_next(ladder, sheets):
    levels = sheets(ladder.out, "--area", TOWN)["Levels"]
    assert [(row[1], row[3], row[4]) for row in levels] == [(2, at("12:00"), at("12:10")), (3, at("12:10"), None)]


def test_a_time_without_files_is_a_gap(ladder, sheets):
    gaps = sheets(ladder.out, "--area", TOWN)["When senjo could not judge"]
    assert [row[1:4] for row in gaps if row[0] == "Heavy rain"] == [(at("12:30"), at("12:50"), "20 min")]
    assert ("Rainband", "The whole period") in [(row[0], row[3]) for row in gaps]


def test_a_level_from_before_the_period_keeps_its_start(ladder, sheets):
    found = sheets(ladder.out, "--area", TOWN, "--since", "2026/7/1 12:45")
    assert [(row[1], row[3]) for row in found["Levels"]] == [(3, at("12:10"))]
    assert found["Bulletins"][0][0] == "There were none."
    summary = dict(found["Summary"])
    assert summary["At the start"] == "1 already in force: Heavy rain, level 3 in Dazaifu City."
    assert "First level" not in summary
    assert {row[3] for row in found["Deciding values"] if row[2] <= 3} == {"Met while in force"}


def test_a_warning_that_a_corrected_file_disproves_says_so(sheets):
    flow = Flow()
    flow.send(SURFACE_TABLE, surface(15), surface(45, T + CYCLE))
    flow.send(surface(3, T + CYCLE))
    levels = sheets(flow.out, "--area", TOWN)["Levels"]
    assert [(row[1], "judged again" in (row[5] or "")) for row in levels] == [(2, False), (3, True)]


def test_a_night_with_a_dead_feed_is_not_called_calm(served, sheets):
    served.send(SURFACE_TABLE, surface(1), surface(1, T + CYCLE))
    assert dict(sheets("--since", "2026/7/1 12:00")["Summary"])["In short"].startswith("No criterion")
    served.clock.advance_to(T + 8 * HOUR)
    assert "for part of this period it could not" in dict(sheets("--since", "2026/7/1 12:00")["Summary"])["In short"]


def test_a_warning_whose_feed_died_before_the_period_has_a_gap(served, sheets):
    served.send(SURFACE_TABLE, surface(45))
    served.clock.advance_to(T + 3 * HOUR)
    gaps = sheets("--area", TOWN, "--since", "2026/7/1 13:00")["When senjo could not judge"]
    assert [row[1:4] for row in gaps if row[0] == "Heavy rain"] == [(at("13:00"), at("15:00"), "2 h 0 min")]


def test_outputs_from_before_messages_were_kept_still_give_their_levels(ladder, sheets, tmp_path):
    old = shutil.copytree(ladder.out, tmp_path / "old", ignore=shutil.ignore_patterns("messages"))
    found = sheets(old, "--area", TOWN)
    assert [(row[1], row[3]) for row in found["Levels"]] == [(2, at("12:00")), (3, at("12:10"))]
    summary = dict(found["Summary"])
    assert "before senjo kept their JSON" in summary["Please note"]
    said = {found[sheet][0][0] for sheet in ("Bulletins", "Withdrawals", "Who was told when")}
    assert said | {summary["Messages"], summary["Withdrawals"]} == {"Unknown: there is no record."}


def test_a_sites_two_levels_of_one_label_stay_two_without_its_messages(sheets, tmp_path):
    flow = Flow()
    flow.send(
        road.places(road.DAM_PLACE), road.rules("ダム,2,巡回,rain_1h >= 10 mm,,", "ダム,3,巡回,rain_1h >= 30 mm,,")
    )
    for minute, mm in {0: 15, 60: 35}.items():
        flow.send(road.readings({minute: mm}))
    without_messages = shutil.copytree(flow.out, tmp_path / "copy", ignore=shutil.ignore_patterns("messages"))
    levels = sheets(without_messages, "--site", "ダム")["Levels"]
    assert [(row[1], row[3]) for row in levels] == [(2, at("12:00")), (3, at("13:00"))]


def test_a_copy_of_live_outputs_is_not_taken_for_a_simulation(ladder, sheets):
    assert "2 issued. This folder has no record of who was told." in str(sheets(ladder.out)["Summary"])


def test_a_place_that_was_never_judged_is_not_called_calm(ladder, page):
    assert "Nothing could be judged" in page(ladder.out, "--area", "札幌市").text_content()


def test_the_map_colours_the_town_at_its_peak(ladder, page):
    report = page(ladder.out)
    assert report.xpath("//path[@class='town level-3']/title/text()") == ["Dazaifu City"]
    assert "At the peak, 1 Jul 12:10" in report.text_content()


def test_a_replays_rainband_stands_for_its_quiet_period_with_the_bands_figures(tmp_path, sheets):
    out = replayed(tmp_path, *storm(), *storm(mm=(9, 9, 9), base_time=T + 4 * HOUR))
    found = sheets(out, "--area", FUKUOKA)
    assert [row[2:5] for row in found["Levels"]] == [("Rainband forecast", at("12:00"), at("15:00"))]
    [peak] = [row for row in found["Deciding values"] if row[5] == "Peak 3-hour rain in the band"]
    assert (peak[3], peak[8], peak[9]) == ("Reached", 145, "mm")
    assert [row[1] for row in found["Who was told when"]] == [None]


def test_a_withdrawal_has_its_reason_and_its_recipients_in_the_report_and_in_explain(served, sheets):
    with webhook() as hook:
        subscribe(served, hook)
        served.send(*storm())
        served.clock.advance_to(T + 15 * MINUTE)
        senjo("withdraw", FUKUOKA, "--kind", "forecast", "--reason", "雨量の誤り")
    served.clock.advance_to(T + HOUR)

    found = sheets("--area", TOWN)
    assert [(row[0], row[3]) for row in found["Withdrawals"]] == [(at("12:15"), "雨量の誤り")]
    assert [row[3:] for row in found["Levels"]] == [(at("12:00"), at("12:15"), "Withdrawn: 雨量の誤り")]
    assert [row[2:4] for row in found["Who was told when"]] == [
        ("Sent", "Rainband forecast no. 1"),
        ("Sent", "Rainband forecast no. 2 (withdrawal)"),
    ]

    before = senjo("explain", TOWN, "--at", "2026/7/1 12:10").stdout
    assert "Rainband forecast since 2026-07-01 12:00 JST" in before
    assert "withdrawn" not in before.lower()
    after = senjo("explain", TOWN, "--at", "2026/7/1 12:20").stdout
    assert "In force at 2026-07-01 12:20 JST\n  Nothing." in after
    assert "which has since been withdrawn" in after
    assert "Reason: 雨量の誤り" in after


def test_a_lifted_warning_ends_at_its_withdrawal_and_a_message_for_nobody_is_flagged(served, sheets):
    served.send(SURFACE_TABLE, surface(45))
    served.clock.advance_to(T + 15 * MINUTE)
    senjo("withdraw", TOWN, "--kind", "rain", "--reason", "誤り")
    found = sheets()
    assert [row[1:5] for row in found["Levels"]] == [(3, "Heavy rain, level 3", at("12:00"), at("12:15"))]
    assert "Reached nobody: 2" in str(found["Summary"])


def test_a_warning_that_outlasts_its_feed_is_explained_at_a_later_time(served):
    served.send(SURFACE_TABLE, surface(45))
    result = senjo("explain", TOWN, "--at", "2026/7/1 20:00", status=1)
    assert "Heavy rain, level 3 since 2026-07-01 12:00 JST" in result.stdout
    assert "no cycle report" in result.stderr


def test_a_stack_is_reported_on(live, sheets):
    send(live, *storm())
    live.deliver()
    found = sheets("--area", TOWN)
    assert [row[2] for row in found["Bulletins"]] == ["Rainband forecast no. 1"]
    assert [row[2] for row in found["Who was told when"]] == ["Handed to SNS"]


@pytest.mark.parametrize("name", ["<script>alert(1)</script>", "=1+1"])
def test_a_name_and_a_reason_stay_text(served, sheets, page, name):
    served.send(places(f"{name},33.5128,130.5239,,"), rules("rain_1h >= 50 mm", site=name), analysis(T, 60))
    senjo("withdraw", name, "--kind", "site", "--reason", name)

    found = sheets("--site", name)
    assert [(row[0], row[6], row[8]) for row in found["Deciding values"]] == [(name, 60, 50)]
    assert [row[2:] for row in found["Withdrawals"]] == [(name, name)]
    report = page("--site", name)
    assert report.findtext(".//h1") == name
    assert report.xpath("//circle/title/text()") == [name]
    assert report.xpath("//script | //link | //img | //*[@src or @href]") == []


def test_the_report_has_no_serious_barrier_in_either_language(ladder, tmp_path):
    with chromium() as browser:
        reader = Reader(browser)
        for language in ("en", "ja"):
            file = tmp_path / f"{language}.html"
            senjo("report", ladder.out, "--lang", language, "--out", file)
            reader.url = file.as_uri()
            reader.tab.goto(reader.url)
            assert reader.faults == []
            assert reader.serious_barriers() == []
            reader.faults.clear()


def test_in_japanese_no_english_is_left(ladder, page, sheets):
    report = page(ladder.out, "--lang", "ja")
    assert "レベル３大雨警報" in report.findtext(".//h2/span[2]")
    shown = " ".join(report.xpath("//header//text() | //main//text()")) + str(list(sheets(ladder.out, "--lang", "ja")))
    assert set(re.findall("[A-Za-z]{3,}", shown)) <= {"senjo", "JST", "run", "replay"}


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (("--area", TOWN, "--site", "峠"), "Leave one of them out"),
        (("--site", "峠"), "there is no site or group 峠"),
        (("--since", "2026/7/2"), "after its end"),
        (("--since", "2026/5/1"), "at most 31 days"),
        (("--out", "report.pdf"), "End it in .html or .xlsx"),
        (("--out", "nowhere/report.html"), "there is no folder nowhere"),
    ],
)
def test_a_wrong_call_is_refused(ladder, tmp_path, options, said):
    assert said in senjo("report", ladder.out, "--out", tmp_path / "a.html", *options, status=2).stderr
    assert not (tmp_path / "a.html").exists()


def test_a_damaged_report_is_named(ladder, tmp_path):
    out = shutil.copytree(ladder.out, tmp_path / "out")
    (out / "cycles/202607010310.json").write_text("{")
    assert "cycles/202607010310.json in" in senjo("report", out, "--out", tmp_path / "a.html", status=2).stderr
