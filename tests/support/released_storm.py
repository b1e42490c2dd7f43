"""A storm in two halves, for the test that today's code resumes a stack that a release left between them.

Run as a program, this module records that stack and the bulletins with which the code went on. To keep a release's
formats under test, run it at the top of that release's checkout, and give `tests/aws/test_resume.py` the new file:

    PYTHONPATH=tests .venv/bin/python -m support.released_storm tests/support/format_N.json.gz

`format_1.json.gz` is of the release 334bc69. It was recorded by this module as it stood at commit abb539f, where it is
`tests/released_storm.py` and has the imports of that release. Today's code can't record it again.
"""

import base64
import gzip
import json
import sys
from contextlib import suppress
from pathlib import Path

import boto3
from botocore.exceptions import ClientError

from senjo import products
from senjo.settings import Settings
from senjo.times import CYCLE, HOUR, MINUTE
from senjo_cli.local.calls import intercepting
from senjo_cli.local.stack import ExecutionFailedError, local_stack
from support.ladder import SURFACE_TABLE, TOWN, cell, flat_curve, surface, table
from support.scenes import DAZAIFU, IIZUKA, T, analysis, bulletins, field, forecast, grid_file, rain, risk, send
from support.weather import criteria, hourly
from support.weather import table as weather_table

SETTINGS = {"record_rain_mm.400000": 110}
BUCKETS = ("WorkBucket", "OutputBucket")


def soil(value, base_time):
    return grid_file(products.SOIL, base_time, {0: field(value)})


def first_half(stack):
    """A forecast and three warnings go out. Then SNS fails, and what the next cycle gives stays unsent."""
    kobe = "hyogo.toml", criteria("兵庫県", 'kind = "暴風警報", when = ["wind >= 20 m/s"]')[1], T
    calm = hourly([1, 2, 3], wind_ms=3)
    gales = weather_table((0, {"wind_ms": 25}), *calm, start=T, name="iwaki.csv")
    kobes = weather_table((0, {"wind_ms": 25}), *calm, start=T, area="神戸市", name="kobe.csv")
    tables = SURFACE_TABLE, table("2_3", (TOWN, cell(), *flat_curve(150)))
    send(stack, *tables, *rain(0, 60)[:2], *(analysis(T + CYCLE - hours * HOUR, 55) for hours in (2, 1)))
    send(stack, kobe, gales, kobes, *rain(0, 60)[2:], surface(15), soil(0, T), risk(3))
    stack.tick(T + 9 * MINUTE)

    def refuse(call, proceed):
        if call.operation == "Publish":
            raise ClientError({"Error": {"Code": "AuthorizationError"}}, "Publish")
        return proceed()

    cloudburst = field(55, (slice(42, 60), slice(20, 80)))
    cloudburst[DAZAIFU] = 120
    with intercepting(stack.lambdas, refuse):
        for file in (
            grid_file(products.RAIN, T + CYCLE, {0: cloudburst}),
            surface(25, T + CYCLE),
            soil(200, T + CYCLE),
        ):
            with suppress(ExecutionFailedError):
                send(stack, file)


def second_half(stack):
    """The watchdog sends what is unsent. The band reaches a further area, and then all the warnings lift."""
    stack.tick(T + 18 * MINUTE)
    send(stack, forecast(T + CYCLE, 60), risk(3, IIZUKA, base_time=T + CYCLE))
    for minutes in (20, 50, 80, 110):
        time = T + minutes * MINUTE
        send(stack, surface(0, time), soil(0, time))
        stack.tick(time + 10 * MINUTE)


def summary(stack):
    """What each bulletin says: its id, which holds its number, its level, and each area's code and standing."""
    return [
        {
            "id": each["id"],
            "region": each["region"]["code"],
            "level": each["level"],
            "areas": [[area["code"], area.get("new"), area.get("status")] for area in each["areas"]],
        }
        for each in bulletins(stack)
        if "xml_key" in each
    ]


def dump(stack):
    s3 = boto3.client("s3")
    objects = []
    for bucket in BUCKETS:
        # The page is large, and is drawn anew each time.
        for entry in (each for each in stack.bucket(bucket).list("") if each.key != "latest.html"):
            stored = s3.get_object(Bucket=stack.ref(bucket), Key=entry.key)
            content = base64.b64encode(stored["Body"].read()).decode()
            objects.append({"bucket": bucket, "key": entry.key, "metadata": stored["Metadata"], "content": content})
    return {"objects": objects, "items": boto3.client("dynamodb").scan(TableName=stack.ref("StateTable"))["Items"]}


def restore(stack, dumped):
    for each in dumped["objects"]:
        content = base64.b64decode(each["content"])
        bucket = stack.ref(each["bucket"])
        boto3.client("s3").put_object(Bucket=bucket, Key=each["key"], Body=content, Metadata=each["metadata"])
    for item in dumped["items"]:
        boto3.client("dynamodb").put_item(TableName=stack.ref("StateTable"), Item=item)


def pack(record):
    """Write a record as compressed JSON. The bytes that the table's items hold go in base64."""
    text = json.dumps(record, default=lambda data: {"base64": base64.b64encode(data).decode()})
    return gzip.compress(text.encode(), mtime=0)


def unpack(packed):
    """Read what `pack` has written."""

    def with_bytes(value):
        return base64.b64decode(value["base64"]) if "base64" in value else value

    return json.loads(gzip.decompress(packed), object_hook=with_bytes)


if __name__ == "__main__":
    with local_stack(Settings.from_values(SETTINGS)) as released:
        first_half(released)
        released.draw()
        record = dump(released)
        sent_before = len(summary(released))
        second_half(released)
        record["bulletins"] = summary(released)[sent_before:]
    Path(sys.argv[1]).write_bytes(pack(record))
