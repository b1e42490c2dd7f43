"""Each kind of table, saved again in the ways of people, Windows and spreadsheets, gives the clean file's result."""

import csv
import dataclasses
import io
import random
import re
from datetime import datetime

import numpy as np
import pytest

from senjo.grid.mesh import mesh_code
from senjo.inputs import door
from senjo.inputs.typed import ThresholdTable
from senjo_cli.synthetic.jma_files import write_table
from support.standing_tables import CELLS
from support.workbooks import Formula, Shown, workbook, zipped

TOWN, CELL = next(iter(CELLS.items()))
TABLES = {
    "weather": "time,area,wind_ms,humidity_pct\n2026/8/1 23:00,0720400,12.5,85\n2026/8/1 23:00,福島市,,57\n"
    "2026/8/2 0:00,福島市,20,100",
    "gauges": "time,gauge,rain_10min_mm\n2026/8/1 12:00,見本橋,0\n2026/8/1 12:10,見本橋,3.5\n2026/8/1 12:10,二本松,12",
    "tides": "area,tide_level_4_m,tide_level_5_m\nいわき市,1.5,2.25\n相馬市,1.5,3",
    "places": "名称,緯度,経度,雨量計\n鹿鳴峡,34.8712,135.263,\n鹿鳴峡,34.88,135.27,\n丘陵線,,,63477",
    "rules": "site,level,label,when\n見本川,2,注意,water_level >= 3.5 m\n見本川,4,危険,時間雨量60mm以上",
    "criteria": "府県予報区,奈良県,,,,\n種類,北西部,北東部,五條・北部吉野,南東部,南西部\n暴風警報,20m/s,,,陸上 22m/s,\n"
    "大雪警報,平地 12時間降雪の深さ15cm 山沿い 12時間降雪の深さ30cm,,12時間降雪の深さ30cm,,",
    "1_1_town": write_table("1_1", [(TOWN, CELL, 30, 25.5, 20, -1)]).decode("cp932"),
    "2_3_town": write_table("2_3", [(TOWN, CELL, *range(250, 99, -1))]).decode("cp932"),
    "dosha": f"市町村等,地域メッシュコード,注意報基準,警報基準\n福岡市,{mesh_code(CELL)},90,120",
}
FULL_WIDTH = str.maketrans("0123456789", "０１２３４５６７８９")


def read(name, data):
    """Return what an upload's one table holds, in a form that can be compared."""
    [(path, content)] = door.open_upload(name, data)
    [table] = door.read(door.identify(path), content)
    if isinstance(table, ThresholdTable):
        return table.name, [np.asarray(each).tolist() for each in dataclasses.astuple(table.thresholds)]
    # A site's rule knows its line, which a title moves. Criteria take a title as their source.
    return re.sub(r"line=\d+|source='(発表基準一覧表|基準の一覧)'", "", repr(table))


def is_number(cell):
    return re.fullmatch(r"-?[0-9.]+", cell) is not None


def laid_out(rows, chance):
    """Give a table what people add: a title, a comment, empty rows and empty columns."""
    above = chance.choice([[], [["基準の一覧"], []], [["# 防災課が作成"]], [[], []]])
    right = [""] * chance.choice([0, 2])
    return [*above, *(row + right for row in rows), *chance.choice([[], [[""] * len(rows[0])]])]


def as_csv(rows, chance):
    if chance.random() < 0.3:
        rows = [[cell.translate(FULL_WIDTH) if is_number(cell) else cell for cell in row] for row in rows]
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=chance.choice(",\t;"),
        lineterminator=chance.choice(["\n", "\r\n", "\r"]),
        quoting=chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(laid_out(rows, chance))
    return text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "cp932", "utf-16"]))


def as_typed_into_excel(cell, heading, chance):
    if heading == "time" and cell != heading:
        moment = datetime.strptime(cell, "%Y/%m/%d %H:%M")  # noqa: DTZ007 - Excel's times have no zone.
        return chance.choice([cell, Shown(moment, 22), Shown(moment, 'm"月"d"日" h"時"')])
    if not is_number(cell):
        return cell
    number = float(cell)
    forms = [cell, number, Shown(number, "#,##0.0"), Formula(f"={cell}", number)]
    if heading == "humidity_pct":
        forms.append(Shown(number / 100, "0%"))
    return chance.choice(forms)


def as_workbook(rows, chance):
    cells = [[as_typed_into_excel(*pair, chance) for pair in zip(row, rows[0], strict=True)] for row in rows]
    whole = laid_out(cells, chance)
    merged = ["A1:C1"] if whole[0] == ["基準の一覧"] else []
    if rows[2:] and rows[1][0] == rows[2][0]:
        # The first two rows have the same first cell, so it is merged.
        header_line = next(line for line, row in enumerate(whole, 1) if row[:1] == rows[0][:1])
        merged.append(f"A{header_line + 1}:A{header_line + 2}")
        whole[header_line + 1][0] = ""
    others = chance.choice([{}, {"Sheet2": []}, {"#メモ": [["去年の値", 3]]}])
    return workbook({**others, "Sheet1": whole}, merged=merged, date_1904=chance.random() < 0.2)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize(("ending", "save"), [("csv", as_csv), ("xlsx", as_workbook)])
def test_a_table_saved_again_gives_the_clean_files_result(name, ending, save):
    clean = read(f"{name}.csv", TABLES[name].encode())
    rows = list(csv.reader(TABLES[name].splitlines()))
    for seed in range(15):
        chance = random.Random(seed)
        file = (f"{name}.{ending}", save(rows, chance))
        if chance.random() < 0.2:
            file = ("all.zip", zipped(file))
        assert read(*file) == clean, seed


def test_criteria_in_merged_cells_of_two_lines_are_those_of_the_csv_file():
    text = TABLES["criteria"]
    rows = [[cell.replace(" 山沿い", "\n山沿い") for cell in row] for row in csv.reader(text.splitlines())]
    data = workbook({"Sheet1": rows}, merged=["B1:F1", "B3:D3", "E3:F3", "B4:C4", "D4:F4"])
    assert read("criteria.xlsx", data) == read("criteria.csv", text.encode())
