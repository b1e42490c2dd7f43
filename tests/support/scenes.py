"""Small made-up weather over Fukuoka, and ways to send it in and read what came out.

A helper's `stack` is a `Flow` on the embedded world or a `LocalStack` on moto.
"""

import io
import json
import tarfile
from datetime import UTC, datetime

import numpy as np

from senjo import products
from senjo.grid.mesh import Window
from senjo.times import HOUR, MINUTE, minute_stamp
from senjo_cli.local.stack import LocalStack
from senjo_cli.synthetic.jma_files import write_product

T = datetime(2026, 7, 1, 3, 0, tzinfo=UTC)
FUKUOKA_REGION = "400000"
FUKUOKA = "400010"
KITAKYUSHU = "400020"
CHIKUHO = "400030"
CHIKUGO = "400040"

WINDOW = Window(row=1680, col=960, rows=120, cols=120)
# 3 × 12 cells of 5 km, over 33.50–33.65°N and 130.25–131.0°E: 17 km by 70 km.
BAND = np.s_[42:60, 20:80]
# The 1 km meshes of Dazaifu's city hall (33.5128°N 130.5239°E) and Iizuka's (33.6458°N 130.6915°E).
DAZAIFU = (58, 41)
DAZAIFU_MESH = "50302411"
IIZUKA = (42, 55)


def field(value, where=np.s_[:], elsewhere=0.0):
    values = np.full((WINDOW.rows, WINDOW.cols), elsewhere)
    values[where] = value
    return values


def grid_file(product, base_time, hours, *, is_test=False, window=WINDOW):
    """Return a file as the tests hold one: its name, its content and its usual moment of arrival."""
    data = write_product(product, base_time, window, hours, is_test=is_test)
    return product.file_name(base_time), data, base_time + product.delay


def analysis(base_time, mm, product=products.RAIN, **options):
    return grid_file(product, base_time, {0: field(mm, BAND)}, **options)


def forecast(base_time, mm, product=products.RAIN_FORECAST, **options):
    return grid_file(product, base_time, {hour: field(mm, BAND) for hour in range(1, 7)}, **options)


def rain(past_mm, future_mm, base_time=T, **options):
    """Return the three analyses and the forecast that every valid time from the base time on needs."""
    past = [analysis(base_time - hours * HOUR, past_mm, **options) for hours in (2, 1, 0)]
    return [*past, forecast(base_time, future_mm, **options)]


def risk(value, where=DAZAIFU, product=products.COMBINED, base_time=T, **options):
    return grid_file(product, base_time, {0: field(value, where)}, **options)


def soil_table(curve, mesh=DAZAIFU_MESH):
    header = ["二次細分区域コ−ド", "格子番号", *(f"60分雨量{mm}ミリの時の土壌雨量指数" for mm in range(151))]
    rows = ["#更新日:令和8年5月28日", ",".join(header), ",".join(["4022100", mesh, *map(str, curve)])]
    return "2_1_fukuoka.csv", "\r\n".join([*rows, ""]).encode("shift_jis"), T - 3 * HOUR


def tar(*files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, data, *_ in files:
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def send(stack, *files, folder=""):
    """Upload these files at their own moments, good or bad, and return what came of each."""
    return [result for name, data, moment in files for result in stack.upload(folder + name, data, moment)]


def store(stack, *files):
    """Have Ingest store these files, and judge nothing."""
    if not isinstance(stack, LocalStack):
        stack.store(*files)
        return
    for name, data, moment in files:
        stack.bucket("InputBucket").put(name, data)
        event = {"time": stack.lambdas.advance_to(moment).isoformat(), "detail": {"object": {"key": name}}}
        stack.lambdas.call("Ingest", event)
    stack.take_pending()


def late(file, minutes_after_t):
    """Return the same file with another moment of arrival."""
    name, data, _ = file
    return name, data, T + minutes_after_t * MINUTE


def bulletins(stack, topic="BulletinsTopic"):
    """List the JSON that a webhook on this topic has got."""
    return [json.loads(each.message) for each in stack.inbox if (each.protocol, each.topic) == ("https", topic)]


def issued(stack, topic="BulletinsTopic"):
    """List each rainband bulletin's kind, number and new areas."""
    return [
        (
            each["kind"].removeprefix("rainband_"),
            each["number"],
            [a["code"] for a in each["areas"] if a["new"]],
        )
        for each in bulletins(stack, topic)
        if each["kind"].startswith("rainband")
    ]


def output_keys(stack, prefix=""):
    return [entry.key for entry in stack.bucket("OutputBucket").list(prefix)]


def shapefiles(stack):
    return [key for key in output_keys(stack, "products/") if key.endswith(".tar.gz")]


def report(stack, base_time=T, folder=""):
    return json.loads(stack.bucket("OutputBucket").get(f"{folder}cycles/{minute_stamp(base_time)}.json"))
