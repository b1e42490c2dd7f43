"""Which of two standing tables counts, and what the operators are told of it."""

import unicodedata
from datetime import UTC, datetime, timedelta

import pytest

from senjo.flow.ingest import Upload, ingest
from senjo.times import HOUR, MINUTE
from support import weather
from support.flow import Flow
from support.ladder import NEIGHBOUR, TOWN
from support.scenes import T, rain, soil_table
from support.soil import PURPLE_LANDSLIDE, soil
from support.standing_tables import JUNE, MAY, OLD, advised, curves, local, remarks, stored_by_an_earlier_release, tide
from support.terminal import save, senjo
from support.weather import IWAKI, NOON

SOMA = "0720900"


def refusal(name, data, moment):
    flow = Flow()
    flow.inputs.put(name, data)
    ingest(Upload(key=name, uploaded_at=moment), flow.at(moment))
    [note] = flow.rejections()
    return note["cause"]


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("2_3_fukuoka-2.csv", ""),
        ("2_3_fukuoka (1).csv", ""),
        ("2_3_fukuoka.v2 のコピー.CSV", ""),
        ("new/2_3_fukuoka.csv", ""),
        ("Copy of 2_3_fukuoka.csv", ""),
        (unicodedata.normalize("NFD", "2_3_だざいふ.csv"), ""),
        ("別紙２－３.csv", ""),
        ("福岡.csv", "#別紙2-3 福岡県"),
        ("福岡.csv", "レベル２土砂災害注意報の基準値"),
    ],
)
def test_a_later_table_of_any_name_counts_for_its_own_municipalities(name, title):
    towns, told = advised(OLD, curves(name, {TOWN: 200}, title, 1))
    assert towns == {NEIGHBOUR}
    assert told == [
        f"{unicodedata.normalize('NFC', name)} replaces 2_3_fukuoka.csv for 福岡県太宰府市 (4022100). "
        "The older file still counts for 福岡県筑紫野市 (4021700)."
    ]


def test_a_table_under_the_same_path_is_replaced_whole():
    assert advised(OLD, curves(OLD[0], {TOWN: 200}, sent_min=1)) == (
        set(),
        ["2_3_fukuoka.csv replaces its earlier version. It has nothing for 福岡県筑紫野市 (4021700), which that had."],
    )


def test_tables_of_one_name_in_two_folders_both_count():
    tables = curves("a/2_3_x.csv", {TOWN: 100}), curves("b/2_3_x.csv", {NEIGHBOUR: 100}, sent_min=1)
    assert advised(*tables) == ({TOWN, NEIGHBOUR}, [])


@pytest.mark.parametrize("name", ["2_3_a.csv", "2_3_b.csv"])
@pytest.mark.parametrize(
    ("first", "second", "second_counts"),
    [
        (MAY, JUNE, True),
        (JUNE, MAY, False),
        (MAY, MAY, True),
        (JUNE, "", True),
        ("", MAY, True),
        ("#更新日：２０２６／６／１", MAY, False),
        (JUNE, "#更新日:20260501", False),
        (JUNE, f"#更新日:{datetime.now(UTC) + timedelta(days=90):%Y-%m-%d}", True),
        ("（別添）基準値,,,,令和元年5月29日現在", "#更新日:平成31年4月1日", False),
    ],
)
def test_the_later_update_date_counts_and_then_the_later_upload(name, first, second, second_counts):
    towns, [told] = advised(curves("2_3_a.csv", {TOWN: 100}, first), curves(name, {TOWN: 200}, second, 1))
    assert towns == (set() if second_counts else {TOWN})
    assert ("replaces" if second_counts else "does not count") in told


@pytest.mark.parametrize("name", [OLD[0], "backup/2_3_fukuoka.csv"])
@pytest.mark.parametrize("apart_min", [0, 1])
def test_bytes_that_are_sent_again_are_not_newer(name, apart_min):
    correction = curves("2_3_fukuoka-2.csv", {TOWN: 200}, sent_min=apart_min)
    assert advised(OLD, correction, (name, OLD[1], OLD[2] + 2 * apart_min * MINUTE))[0] == {NEIGHBOUR}


def test_a_file_that_goes_back_to_its_earlier_content_is_corrected():
    mistake = curves(OLD[0], {TOWN: 200}, sent_min=1)
    assert advised(OLD, mistake, (*OLD[:2], OLD[2] + 2 * MINUTE))[0] == {TOWN, NEIGHBOUR}


@pytest.mark.parametrize("name", [OLD[0], "2_3_fukuoka-2.csv"])
def test_a_correction_wins_though_it_is_ingested_first(name):
    flow = Flow()
    flow.store(curves(name, {TOWN: 200, NEIGHBOUR: 200}, sent_min=1))
    flow.inputs.put(*OLD[:2])
    ingest(Upload(key=OLD[0], uploaded_at=OLD[2]), flow.world)
    assert advised(flow=flow)[0] == set()


def test_a_table_does_not_supersede_one_of_another_kind():
    assert advised(OLD, curves("2_2_fukuoka.csv", {TOWN: 200}, sent_min=1)) == ({TOWN, NEIGHBOUR}, [])


@pytest.mark.parametrize(
    ("name", "title", "cause"),
    [
        ("福岡.csv", "", "neither its name nor its title says of which level"),
        ("soil_2026_2_3.csv", "", "neither its name nor its title says of which level"),
        ("2_1_fukuoka.csv", "#別紙2-3", "its name says table 2_1, but its title says 2_3"),
        ("2_3_fukuoka.csv", "#レベル５土砂災害特別警報", "its name says table 2_3, but its title says 2_1"),
        ("2_3_fukuoka.csv", "#更新日:令和8年2月30日", "'更新日:令和8年2月30日' is not a date"),
        ("2_3_fukuoka.csv", "#更新日:令和8年5月", "'更新日:令和8年5月' is not a date"),
        ("2_3_fukuoka.csv", "#更新日: 1 May 2026", "is not a date"),
        ("2_3_fukuoka.csv", "#更新日:2062-07-01", "'更新日:2062-07-01' is over 180 days ahead"),
    ],
)
def test_a_landslide_tables_kind_and_date_are_never_guessed(name, title, cause):
    assert cause in refusal(*curves(name, {TOWN: 100}, title))


def test_the_real_flat_tables_are_dated_by_their_titles(reference):
    text = (reference / "tables/dosha_osaka.csv").read_bytes().decode("cp932")
    flow = Flow()
    flow.store(("new.csv", text.replace("令和元年", "令和5年").encode(), T), ("old.csv", text.encode(), T + MINUTE))
    [told] = remarks(flow)
    assert told.startswith("old.csv (更新日 2019-05-29) does not count for 大阪府大阪市")
    assert told.endswith("and 38 more, since new.csv (更新日 2023-05-29) is newer.")


@pytest.mark.parametrize(
    ("first", "second"),
    [("tide.csv", "tide (1).csv"), ("潮位データ.csv", unicodedata.normalize("NFD", "潮位データ.csv"))],
)
def test_a_corrected_local_threshold_counts_though_it_is_higher(first, second):
    flow = Flow()
    flow.send(tide(first, "いわき市,1.5"), tide(second, "いわき市,2.5", sent_min=1), weather.table((1, {"tide_m": 2})))
    assert (local(flow), flow.told()) == ({IWAKI: {"tide_level_4_m": 2.5}}, [])
    assert "replaces" in remarks(flow)[0]


def test_local_thresholds_are_superseded_by_municipality_and_column():
    flow = Flow()
    flow.store(
        tide("a/local.csv", "いわき市,1.5,50\n相馬市,1.4,", "tide_level_4_m,snow_depth_50y_cm"),
        tide("b/local.csv", "いわき市,2.5", sent_min=1),
    )
    assert local(flow) == {IWAKI: {"tide_level_4_m": 2.5, "snow_depth_50y_cm": 50}, SOMA: {"tide_level_4_m": 1.4}}


def test_criteria_that_are_sent_again_do_not_undo_their_correction():
    def nara(name, wind_ms, sent_min):
        data = weather.criteria("奈良県", f'kind = "暴風警報", when = ["wind >= {wind_ms} m/s"]')[1]
        return name, data, NOON + sent_min * MINUTE

    flow = Flow()
    flow.send(nara("nara.toml", 9, 0), nara("nara (1).toml", 20, 1), nara("nara.toml", 9, 2))
    flow.send(weather.table((1, {"wind_ms": 10}), area="生駒市"))
    assert flow.told() == []
    assert remarks(flow) == [
        "nara (1).toml replaces nara.toml for 奈良県 (290000).",
        "nara.toml does not count for 奈良県 (290000), since nara (1).toml is newer.",
    ]


def test_a_files_name_stays_text_in_the_operators_message():
    flow = Flow()
    flow.store(tide("a.csv", "いわき市,1"), tide("b\r\x1b[2J.csv", "いわき市,2", sent_min=1))
    assert "b\\r\\x1b[2J.csv replaces a.csv" in flow.messages()[0].email


@pytest.mark.parametrize(
    ("later", "towns"),
    [([], {TOWN, NEIGHBOUR}), (["2_3_fukuoka-2.csv"], {NEIGHBOUR}), (["feed/2_3_fukuoka.csv"], set())],
)
@pytest.mark.parametrize("has_ticked", [False, True])
def test_the_tables_of_an_earlier_release_count_until_they_are_corrected(later, towns, has_ticked):
    flow = stored_by_an_earlier_release()
    if has_ticked:
        flow.tick(T - 2 * HOUR)
    assert advised(*(curves(name, {TOWN: 200}, MAY) for name in later), flow=flow)[0] == towns
    assert local(flow) == {IWAKI: {"tide_level_4_m": 2.5}}


def test_a_table_whose_object_is_deleted_no_longer_counts():
    flow = stored_by_an_earlier_release()
    flow.store(curves("2_3_b.csv", {TOWN: 100}))
    flow.work.delete_unless_newer("tables/live/2_3_fukuoka.npz", T)
    assert advised(flow=flow)[0] == {TOWN}


def test_a_newer_table_that_is_deleted_by_hand_gives_way_to_the_older_within_ten_minutes():
    flow = Flow()
    flow.store(OLD, curves("2_3_b.csv", {TOWN: 200}, sent_min=1))
    [newer] = flow.work.list("tables/live/2_3_b.")
    flow.work.delete_unless_newer(newer.key, T)
    flow.tick(T)
    assert advised(flow=flow)[0] == {TOWN, NEIGHBOUR}


@pytest.mark.parametrize(
    ("name", "title", "bulletins"),
    [("2_1_fukuoka-2.csv", MAY, 0), ("福岡.csv", "#別紙2-1", 0), ("2_1_z.csv", "#更新日:令和8年5月27日", 1)],
)
def test_a_replay_chooses_the_same_tables_as_the_stack(tmp_path, name, title, bulletins):
    files = soil_table([100] * 151), curves(name, {TOWN: 900}, title), *rain(0, 60), soil(150), PURPLE_LANDSLIDE
    flow = Flow()
    flow.send(*files)
    senjo("replay", save(tmp_path / "in", *files), "--out", tmp_path / "out")
    assert len(flow.told(kind="rainband")) == len(list(tmp_path.glob("out/bulletins/*.txt"))) == bulletins
