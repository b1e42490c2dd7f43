"""The most that can be in force must fit AWS's limits, which moto mostly doesn't enforce."""

import json
import math
from collections import Counter
from itertools import cycle

import boto3
import numpy as np

from senjo import language, products
from senjo.aws import runtime
from senjo.aws.dynamodb_states import DynamoStates
from senjo.bulletins.warning_message import MOST_FIGURES
from senjo.flow.ingest import Ingested
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.mesh import COLS, Window, centres
from senjo.grounds import FilesJudged
from senjo.hazards.kinds import KINDS, Family
from senjo.jobs.events import Cycle
from senjo.rainband.corrections import Verdicts
from senjo.rainband.deciding_rain import BandAtLead, DecidingRain
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.region_state import RegionState
from senjo.store.scope import LIVE
from senjo.store.tables.remarks import Remark
from senjo.store.tables.telling import distinct_and_capped
from senjo.times import MINUTE
from senjo_cli.local.calls import intercepting
from senjo_cli.synthetic.band_storm import BandStorm
from support.ladder import flat_curve
from support.ladder import table as threshold_table
from support.messages import message
from support.scenes import (
    BAND,
    WINDOW,
    T,
    analysis,
    bulletins,
    grid_file,
    issued,
    rain,
    send,
    store,
    tar,
)
from support.site_storm import places, rules
from support.weather import criteria, table

KB = 1024
ITEM_BYTES = 400 * KB
TRANSACTION_BYTES = 4 * KB * KB
TRANSACTION_ITEMS = 100
SNS_BYTES = PAYLOAD_BYTES = 256 * KB
PARTITION_WRITE_UNITS = 1000
MOST_SITES = 2000
NAGANO = "200000"
ON_LAND = [family for family in Family if not family.is_marine]


def size(value):
    """An item's bytes as DynamoDB counts them, or a little more."""
    if isinstance(value, dict):
        return sum(len(name) + size(part) for name, part in value.items())
    return len(value if isinstance(value, bytes) else str(value).encode())


class Meter:
    """Holds each call to its limit, and adds up the write units of each partition key in each simulated second."""

    def __init__(self):
        self.units = Counter()
        self._sizes = {}

    def __call__(self, call, proceed):
        request = call.parameters
        if call.operation == "TransactWriteItems":
            items = [write["Put"]["Item"] for write in request["TransactItems"]]
            assert len(items) <= TRANSACTION_ITEMS
            assert sum(map(size, items)) <= TRANSACTION_BYTES
            for item in items:
                assert size(item) <= ITEM_BYTES
                self._sizes[item["pk"]["S"], item["sk"]["S"]] = size(item)
                self._bill(item, units_per_kb=2)
        elif call.operation in ("UpdateItem", "DeleteItem"):
            self._bill(request["Key"], units_per_kb=1)
        elif call.operation == "Publish":
            assert size(request) <= SNS_BYTES
            assert len(request["Subject"]) < 100
        return proceed()

    def _bill(self, key, units_per_kb):
        whole_item = self._sizes.get((key["pk"]["S"], key["sk"]["S"]), 1)
        second = runtime.clock().now().replace(microsecond=0)
        self.units[key["pk"]["S"], second] += units_per_kb * math.ceil(whole_item / KB)


def highest(family):
    return [kind for kind in KINDS.values() if kind.family is family][-1]


def weather_of_each(towns, *columns):
    """Rows in which each town has its own reading now, and its own higher one some hours ahead."""
    random = np.random.default_rng(1)
    for town in towns:
        for hours, least in ((0, 1), (int(random.integers(1, 12)), 20)):
            yield hours, {"area": town, **{column: least + int(random.integers(150)) / 10 for column in columns}}


def rain_and_indices(towns):
    """Thresholds for one cell of each town, and the grids that exceed them there."""
    land = built_in_map()
    cells = {town: int(land.cells[land.municipalities == int(town)][0]) for town in towns}
    rows, cols = np.divmod(list(cells.values()), COLS)
    window = Window(int(rows.min()), int(cols.min()), int(np.ptp(rows)) + 1, int(np.ptp(cols)) + 1)
    everywhere = np.full((window.rows, window.cols), 120.0)
    return [
        threshold_table("1_1", *((town, cells[town], 40, 30, 20, 10) for town in towns), office="nagano"),
        threshold_table("2_2", *((town, cells[town], *flat_curve(100)) for town in towns), office="nagano"),
        *(
            grid_file(product, T, {0: everywhere}, window=window)
            for product in (products.RAIN, products.SURFACE, products.SOIL)
        ),
    ]


def test_the_verdicts_on_a_storm_over_all_japan_fit_in_detects_result():
    areas = list(built_in_areas()[AreaLevel.SUBDIVISION])
    every_lead = dict.fromkeys(areas, tuple(range(-180, 190, 10)))
    # A number with the most digits that a float can have.
    band = BandAtLead(lead_min=180, peak_mm=1000 / 3, area_km2=100_000 / 3)
    rain_by_area = dict.fromkeys(areas, DecidingRain(first=band, heaviest=band, now_mm=1000 / 3))
    verdicts = Verdicts(
        files=FilesJudged(judged_at=T, checksums={f"{number:0100}": "0000aaaa" for number in range(100)}),
        met=dict.fromkeys(RainbandKind, every_lead),
        rain=dict.fromkeys(RainbandKind, rain_by_area),
        unknown_leads_min=every_lead,
    )
    assert len(json.dumps(verdicts.to_json())) < PAYLOAD_BYTES * 3 / 4


def test_the_largest_region_with_every_kind_in_force_is_sent(deploy, monkeypatch):
    stack = deploy({f"record_rain_mm.{NAGANO}": 100})
    areas = built_in_areas()
    towns = areas.municipalities_in(NAGANO)
    assert len(towns) == max(len(areas.municipalities_in(region)) for region in areas[AreaLevel.REGION])
    from_weather = [family for family in ON_LAND if family not in (Family.RAIN, Family.LANDSLIDE)]
    rules = (f'kind = "{highest(family).name}", when = ["thunder"]' for family in from_weather)
    storm = BandStorm.over({areas.subdivision_of(town) for town in towns}, T, is_test=False)
    payloads = []
    invoke = stack.lambdas.invoke

    def measured(arn, event):
        reply = invoke(arn, event)
        payloads.append(reply[0])
        return reply

    monkeypatch.setattr(stack.lambdas, "invoke", measured)
    store(stack, (*criteria("長野県", *rules)[:2], T))
    with intercepting(stack.lambdas, Meter()):
        send(stack, *((name, data, T + 8 * MINUTE) for name, data in storm.approaching() + storm.arrived()))
        send(stack, *rain_and_indices(towns), table((0, {"thunder": "true"}), area="長野県", start=T))
        # With no more data, every one of the warnings is announced as unconfirmed.
        stack.tick(T + 91 * MINUTE)

    sent = [each for each in bulletins(stack) if each["kind"] != "not_judged"]
    named = Counter(each["kind"] for each in sent if "xml_key" in each for _ in each["areas"])
    assert named.keys() >= {"rainband_forecast", "rainband_occurrence", "record_rain"}
    expected = Counter(family.message_kind for family in ON_LAND for _ in towns)
    assert {kind: named[kind] for kind in expected} == expected
    assert Counter(each["kind"] for each in sent if each.get("unconfirmed") for _ in each["areas"]) == expected
    assert max(map(len, payloads)) < PAYLOAD_BYTES / 3
    assert max(len(each.message) for each in stack.inbox if each.topic == "BulletinsSmsTopic") <= 70


def test_a_nationwide_warning_costs_no_partition_more_than_a_seconds_writes(stack):
    regions = built_in_areas()[AreaLevel.REGION]
    rule = 'kind = "大雪警報", when = ["snowfall >= 20 cm"]'
    files = ((f"{region}.toml", criteria(region, rule)[1]) for region in regions)
    store(stack, ("criteria.tar", tar(*files), T))
    meter = Meter()
    with intercepting(stack.lambdas, meter):
        send(stack, table(*weather_of_each(built_in_areas()[AreaLevel.MUNICIPALITY], "snowfall_cm"), start=T))
    assert {each["region"]["code"] for each in bulletins(stack) if each["kind"] == "snow_warning"} == regions.keys()
    assert max(meter.units.values()) <= PARTITION_WRITE_UNITS


def test_nine_advisories_with_figures_of_their_own_in_the_largest_region_are_sent(stack):
    advisories = [family for family in ON_LAND if family.message_kind == "other_advisory"]
    when = '["snowfall >= 20 cm", "snow_depth >= 20 cm", "wind >= 5 m/s"]'
    rules = (f'kind = "{highest(family).name}", when = {when}' for family in advisories)
    rows = weather_of_each(built_in_areas().municipalities_in(NAGANO), "snowfall_cm", "snow_depth_cm", "wind_ms")
    store(stack, (*criteria("長野県", *rules)[:2], T))
    with intercepting(stack.lambdas, Meter()):
        send(stack, table(*rows, start=T))
    [sent] = bulletins(stack)
    assert len(sent["areas"]) == 9 * 81
    assert 0 < len(sent["figures"]) <= MOST_FIGURES


def test_one_commit_holds_more_messages_than_a_transaction_has_items(stack):
    states = DynamoStates(boto3.client("dynamodb"), stack.ref("StateTable"))
    messages = [message(number, lane=f"lane {number % 7}") for number in range(TRANSACTION_ITEMS + 5)]
    assert states.commit("key", 0, RegionState(), messages, None)
    stack.lambdas.advance_to(T)
    stack.lambdas.call("PublishBulletins", {})
    assert [each.message for each in stack.inbox if each.protocol == "https"] == [each.id for each in messages]
    items = boto3.client("dynamodb").scan(TableName=stack.ref("StateTable"))["Items"]
    assert [item for item in items if item["pk"]["S"] == "outbox"] == []


def test_a_nationwide_storm_stays_inside_every_limit(stack, monkeypatch):
    areas = built_in_areas()
    storm = BandStorm.over(areas[AreaLevel.SUBDIVISION], T, is_test=False)
    published = []
    transactions = []
    states = []

    def watch(call, proceed):
        if call.operation == "Publish":
            published.append((runtime.clock().now(), call.parameters))
        elif call.operation == "TransactWriteItems":
            transactions.append(call.parameters["TransactItems"])
        return proceed()

    invoke = stack.lambdas.invoke

    def measured(arn, event):
        states.append(invoke(arn, event))
        return states[-1]

    monkeypatch.setattr(stack.lambdas, "invoke", measured)
    store(stack, *((name, data, T + 8 * MINUTE) for name, data in storm.approaching()[:-1]))
    with intercepting(stack.lambdas, watch):
        for name, data in (storm.approaching()[-1], *storm.arrived()):
            stack.upload(name, data, T + 8 * MINUTE)

    for kind in ("forecast", "occurrence"):
        sent = [new for each, _, new in issued(stack) if each == kind]
        assert (len(sent), sum(map(len, sent))) == (58, 142)
    assert max(len(payload) for payload, _ in states) < 256 * 1024 / 3
    assert max(map(len, transactions)) <= 100
    assert max(sum(map(size, items)) for items in transactions) <= TRANSACTION_BYTES / 4
    assert max(size(item) for items in transactions for item in items) <= ITEM_BYTES
    assert max(len(str(request).encode()) for _, request in published) < 256 * 1024
    stack.draw()
    assert len(stack.bucket("OutputBucket").get("latest.html")) < 1_000_000
    moments = [moment for moment, request in published if request["TopicArn"] == stack.ref("BulletinsEmailTopic")]
    assert all((later - earlier).total_seconds() >= 2 for earlier, later in zip(moments, moments[10:], strict=False))


def test_issue_reads_once_and_writes_once_for_all_the_regions(stack):
    *earlier, deciding = BandStorm.over(built_in_areas()[AreaLevel.SUBDIVISION], T, is_test=False).approaching()
    store(stack, *((name, data, T + 8 * MINUTE) for name, data in earlier))
    calls = []

    def note(call, proceed):
        calls.append(call)
        return proceed()

    with intercepting(stack.lambdas, note):
        event = Cycle(scope=LIVE, base_time=T, job="rainband").to_json()
        store(stack, (*deciding, T + 8 * MINUTE))
        for function in ("Accumulate", "Detect", "Issue"):
            event = stack.lambdas.call(function, event)
    assert len(event["decisions"]) == 142
    assert [call.operation for call in calls if call.function == "Issue"] == ["Query", "TransactWriteItems"]


def test_the_most_sites_change_at_once_inside_every_limit_and_after_the_rainband(deploy):
    stack = deploy({"rainband.require_risk": False})
    rows, cols = np.mgrid[BAND]
    lats, lons = centres(((WINDOW.row + rows) * COLS + WINDOW.col + cols).ravel())
    names = [f"福岡県の鉄道の第{number}区間" for number in range(MOST_SITES)]
    sites = [f"{name},{lat},{lon},本線," for name, lat, lon in zip(names, cycle(lats), cycle(lons))]
    store(stack, places(*sites), rules("rain_1h >= 100 mm", site="本線"), *rain(0, 0)[:2])
    with intercepting(stack.lambdas, Meter()):
        send(stack, analysis(T, 160))
    sent = bulletins(stack)
    assert sent[0]["kind"] == "rainband_occurrence"
    raised = [site["name"] for each in sent if each["kind"] == "site" for site in each["sites"]]
    assert sorted(raised) == sorted(names)


def test_the_longest_remarks_in_both_languages_fit_a_state():
    path = "係" * 150
    where = language._(" for {places}", places=language.joined(["峠" * 60] * 5))
    replaced = language._("{new} replaces {old}{where}.", new=path, old=path, where=where)
    text = language._("{replaced} The older file still counts{where}.", replaced=replaced, where=where)
    remarks = [Remark(text=text, matter=f"{number:016}", is_live=True) for number in range(60)]

    result = Ingested(remarks=distinct_and_capped(remarks))

    assert len(json.dumps(result.model_dump())) < PAYLOAD_BYTES / 3
    *shown, last = result.remarks
    assert shown
    assert last.text.startswith(f"There are {60 - len(shown)} more remarks")
