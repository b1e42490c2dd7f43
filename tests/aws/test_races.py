"""Executions that run at once. The local stack runs one handler at a time, so these call the steps themselves."""

import threading
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import replace

import boto3
import pytest

from senjo import products
from senjo.aws.s3 import S3Objects
from senjo.aws.world import aws_world
from senjo.delivery.publisher import Publisher
from senjo.flow.accumulate import accumulate
from senjo.flow.detect import detect
from senjo.flow.ingest import Upload, ingest
from senjo.flow.issue import issue
from senjo.flow.publish_products import publish_products
from senjo.grounds import FilesJudged
from senjo.jobs.events import Cycle, Found
from senjo.jobs.parcel import Parcel
from senjo.rainband.corrections import Verdicts
from senjo.rainband.evidence import RainbandKind
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope
from senjo.times import HOUR, MINUTE
from support.flow import ManualClock
from support.scenes import (
    CHIKUGO,
    CHIKUHO,
    FUKUOKA,
    IIZUKA,
    KITAKYUSHU,
    T,
    analysis,
    issued,
    output_keys,
    rain,
    report,
    risk,
    store,
)

SETTINGS = Settings()
CYCLE = Cycle(scope=Scope(), base_time=T, job="rainband")
NOW = T + 8 * MINUTE
AREAS = [FUKUOKA, KITAKYUSHU, CHIKUHO, CHIKUGO]


class Clock:
    def __init__(self):
        self._now = NOW
        self._lock = threading.Lock()

    def now(self):
        return self._now

    def sleep(self, duration):
        with self._lock:
            self._now += duration


class Steps:
    def __init__(self, stack):
        self.world = aws_world(boto3.Session(), stack.ref, lambda: SETTINGS, Clock())
        self.outputs = self.world.outputs
        self.topics = self.world.topics

    def at(self, now, **ports):
        return replace(self.world, clock=ManualClock(now), **ports)

    def issue(self, areas, states=None):
        met = {RainbandKind.FORECAST: dict.fromkeys(areas, (60, 70))}
        verdicts = Verdicts(files=FilesJudged(judged_at=NOW, checksums={}), met=met)
        issue(Found(cycle=CYCLE, report=Parcel(), verdicts=verdicts), self.at(NOW, states=states or self.world.states))

    def publish(self, name, topics=None):
        world = self.world
        Publisher(world.outbox, world.outputs, topics or world.topics, world.clock, name, NOW + HOUR).send_unsent()

    def judge(self, now):
        world = self.at(now)
        return issue(detect(accumulate(CYCLE, world), world), world)


@pytest.fixture
def steps(stack):
    return Steps(stack)


def once_before(target, method, action):
    """Let another execution get in just before this one first calls a method."""
    original = getattr(target, method)

    def first_call(*arguments, **options):
        setattr(target, method, original)
        action()
        return original(*arguments, **options)

    setattr(target, method, first_call)
    return target


@pytest.mark.parametrize("earlier", [[], [KITAKYUSHU]], ids=["no state yet", "state"])
@pytest.mark.parametrize(("other", "then"), [([FUKUOKA], []), ([CHIKUHO], [[FUKUOKA]])])
def test_the_loser_of_a_race_decides_again(stack, steps, earlier, other, then):
    steps.issue(earlier)
    steps.issue([FUKUOKA], once_before(copy(steps.world.states), "commit_all", lambda: steps.issue(other)))
    steps.publish("a")
    expected = [areas for areas in (earlier, other, *then) if areas]
    assert issued(stack) == [("forecast", number, new) for number, new in enumerate(expected, 1)]


def test_eight_threads_give_each_number_once_with_no_gap_and_no_lost_area(stack, steps):
    all_have_read = threading.Barrier(8)

    def execution(number):
        states = once_before(copy(steps.world.states), "commit_all", lambda: all_have_read.wait(30))
        steps.issue([AREAS[number % 4]], states)
        steps.publish(f"thread {number}")

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(execution, range(8)))
    assert [number for _, number, _ in issued(stack)] == [1, 2, 3, 4]
    assert sorted(new for _, _, new in issued(stack)) == [[area] for area in AREAS]
    assert len(output_keys(stack, "bulletins/")) == 12


def test_a_bulletin_queued_behind_one_being_sent_follows_it(stack, steps):
    def overtake():
        steps.issue([CHIKUHO])
        steps.publish("b")
        assert issued(stack) == []

    steps.issue([FUKUOKA])
    steps.publish("a", once_before(steps.topics, "publish", overtake))
    assert issued(stack) == [("forecast", 1, [FUKUOKA]), ("forecast", 2, [CHIKUHO])]


@pytest.mark.parametrize("overtaken_at", ["its start", "the report", "the shapefile"])
def test_a_slow_execution_replaces_nothing_newer(stack, steps, overtaken_at):
    store(stack, *rain(50, 50), risk(3, product=products.FLOOD))
    slow = steps.judge(NOW)
    store(stack, risk(3, IIZUKA))
    fast = steps.judge(NOW + MINUTE)
    newest = {}

    def overtake():
        newest.update({key: steps.outputs.get(key) for key in publish_products(fast, steps.world).written})

    class Overtaken(S3Objects):
        def put(self, key, data, **options):
            if not newest and key.startswith("cycles/" if overtaken_at == "the report" else "products/"):
                overtake()
            super().put(key, data, **options)

    if overtaken_at == "its start":
        overtake()
    publish_products(slow, steps.at(NOW, outputs=Bucket(Overtaken(boto3.client("s3"), stack.ref("OutputBucket")))))
    assert len(newest) == 4
    assert {key: steps.outputs.get(key) for key in newest} == newest


def test_a_slow_ingest_does_not_undo_a_correction(stack, steps):
    store(stack, *rain(0, 0))
    inputs = stack.bucket("InputBucket")
    for folder, mm, uploaded_at in (("corrected/", 7, NOW), ("first/", 70, NOW - MINUTE)):
        name, data, _ = analysis(T, mm)
        inputs.put(folder + name, data)
        ingest(Upload(key=folder + name, uploaded_at=uploaded_at), steps.at(NOW))
    publish_products(steps.judge(NOW), steps.world)
    assert report(stack)["valid_times"][4]["highest_mm"] == 7
