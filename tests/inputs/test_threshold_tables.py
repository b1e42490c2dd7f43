import math

import numpy as np
import pytest

from senjo.errors import BadInputError
from senjo.grid.mesh import cell_of_mesh_code
from senjo.rainband.soil import thresholds_at
from support.door import read_file
from support.ladder import RIVER, TOWN, cell, table
from support.scenes import DAZAIFU_MESH, soil_table

CURVE = [300.5, *range(298, -1, -2)]
TEXT = soil_table(CURVE)[1].decode("shift_jis")


def read(data, name="2_1_fukuoka.csv"):
    return read_file(name, data).thresholds


def reversed_columns(text):
    return "\n".join(",".join(reversed(line.split(","))) for line in text.splitlines())


SAVINGS = {
    "Shift_JIS": lambda text: text.replace("ー", "−").encode("shift_jis"),
    "UTF-8": str.encode,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "Unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "CR": lambda text: text.replace("\r\n", "\r").encode(),
    "empty rows": lambda text: text.replace("\r\n", ",,\n,,,\n").encode(),
    "spaces": lambda text: text.replace(",", ", ").encode(),
    "title": lambda text: ("別紙 基準値\n\n" + text).encode(),
    "full width": lambda text: text.translate({ord("0") + n: ord("０") + n for n in range(10)}).encode(),
    "reversed": lambda text: reversed_columns(text).encode(),
    "lost zero": lambda text: text.replace("0110000", "110000").encode(),
}
THRESHOLDS = {"1_1": [4, 3, 2, 1.5], "1_2": [8, 7, 6, 5, 4, 3, 2, 1.5], "1_3": [], "1_4": []}


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_table_is_read_however_it_was_saved(saving):
    for number, thresholds in (THRESHOLDS | dict.fromkeys(("2_1", "2_2", "2_3"), CURVE)).items():
        river = [RIVER] * (number in ("1_2", "1_4"))
        name, data, _ = table(number, (TOWN, cell(), *river, *thresholds), ("0110000", cell(1), *river, *thresholds))
        got = read(SAVINGS[saving](data.decode("cp932")), name)
        assert (got.municipalities.tolist(), got.cells.tolist()) == ([110000, int(TOWN)], [cell(1), cell()])
        assert (got.rivers[0], got.rows([1]).tolist()) == (sum(river), [thresholds])


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_real_flat_table_is_read_however_it_was_saved(reference, saving):
    text = (reference / "tables/dosha_osaka.csv").read_bytes().decode("cp932").replace("－", "-")
    got = read_file("表.csv", SAVINGS[saving](text.replace("\r\n", "\n").replace("\n", "\r\n")))
    assert (got.name.office, got.thresholds.cells.size, len(got.thresholds.spans)) == ("270000", 1885, 43)
    assert got.thresholds.rows(got.thresholds.cells == cell_of_mesh_code("51357319")).tolist() == [[math.inf, 114]]


def test_a_city_that_has_since_been_split_stands_for_the_part_that_holds_the_mesh():
    """Aoba ward is in the north of Yokohama, and Kanazawa ward in the south."""
    north, south = map(cell_of_mesh_code, ("53392463", "53390409"))
    by_name = "市町村等,地域メッシュコード,注意報,警報\n横浜市,53392463,1,2\n横浜市,53390409,1,2\n".encode()
    for got in (read(table("1_3", ("1410000", north), ("1410000", south))[1], "1_3_a.csv"), read(by_name, "a.csv")):
        assert (got.municipalities.tolist(), got.cells.tolist()) == ([1410011, 1410012], [north, south])


def test_a_border_cell_of_a_split_city_goes_to_the_nearest_part():
    assert read(table("1_3", ("1410000", cell_of_mesh_code("52397592")))[1], "1_3_a.csv").municipalities == [1410012]


def test_a_flat_tables_columns_are_never_guessed():
    text = "市町村等,地域メッシュコード,特別警報基準,警報・注意報の対象,警報基準,注意報基準\n"
    text += "太宰府市,50302411,300,1,150,100\n"
    assert read(text.encode(), "a.csv").rows([0]).tolist() == [[150, 100]]
    with pytest.raises(BadInputError, match="could each be that of 警報"):
        read(text.replace("特別", "旧").encode(), "a.csv")


def test_a_table_under_another_name_is_refused():
    with pytest.raises(BadInputError, match="Name it as JMA does"):
        read(TEXT.encode(), "fukuoka.csv")
    with pytest.raises(BadInputError, match="レベル５大雨特別警報の表面雨量指数基準値 0 times"):
        read(TEXT.encode(), "1_1_fukuoka.csv")


@pytest.mark.parametrize("real", ["1_1", "1_2"])
@pytest.mark.parametrize("named", ["1_3", "1_4"])
def test_a_table_of_thresholds_is_never_taken_for_a_list_of_level_4_cells(real, named):
    place = (TOWN, cell(), RIVER) if real == "1_2" else (TOWN, cell())
    _, data, _ = table(real, (*place, *THRESHOLDS[real]))
    untitled = [line for line in data.decode("shift_jis").splitlines() if not line.startswith("#")]
    with pytest.raises(BadInputError, match=f"its columns are those of {real}"):
        read("\n".join(untitled).encode(), f"{named}_fukuoka.csv")


@pytest.mark.parametrize("mark", ["-1", "－", "−", "-", "―", "-1.0"])
def test_no_threshold_is_never_reached(mark):
    assert read(TEXT.replace("300.5", mark).encode()).column(0)[0] == math.inf


def test_a_mesh_in_two_areas_takes_the_lower_threshold():
    second_row = ",".join(["4021700", DAZAIFU_MESH, *["299"] * 151])
    assert thresholds_at([read((TEXT + second_row).encode())], np.array([cell()]))[0, :2].tolist() == [299, 298]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("a,b\n1,2\n", "no header row has the column 格子番号"),
        (TEXT.replace("雨量7ミリ", "雨量8ミリ"), "60分雨量7ミリの時の土壌雨量指数 0 times"),
        (TEXT[:-30], "line 3 has 14. columns, but the header has 153"),
        (TEXT.replace(DAZAIFU_MESH, "50308911"), r"cell B3 \(格子番号\): '50308911' is not a 1 km mesh code"),
        (
            TEXT.replace(",298,", ",,"),
            r"cell D3 \(60分雨量1ミリの時の土壌雨量指数\): '' is not a threshold",
        ),
        (TEXT.replace("4022100", "4099900"), r"cell A3 \(二次細分区域コード\): '4099900' is not a known"),
        (TEXT.replace(",298,", ",nan,"), "'nan' is not a threshold"),
        (TEXT.replace(",298,", ",-5,"), "'-5' is not a threshold"),
        (TEXT.replace(",298,", ',"1,200",'), "'1,200' is not a threshold"),
        ("\n".join(TEXT.splitlines()[:2]), "no rows"),
    ],
    ids=range(11),
)
def test_a_bad_table_is_refused_whole_with_its_line_and_cause(text, cause):
    with pytest.raises(BadInputError, match=cause):
        read(text.encode())
