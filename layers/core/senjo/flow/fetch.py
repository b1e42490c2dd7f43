"""Fetch: bring what is new of JMA's open data to the input bucket, where it is taken like any upload."""

from contextlib import closing
from functools import partial

from senjo.opendata.destination import Buckets
from senjo.opendata.live import LiveFetcher
from senjo.opendata.mirror import Mirror
from senjo.opendata.report import Round, store_round
from senjo.opendata.station_history import stations_of_sites
from senjo.record import Record
from senjo.store.world import World


class FetchRequest(Record):
    """What the schedule asks for, each minute."""

    mirror: str = ""
    """The address that stands in for JMA's hosts. Without one, JMA itself is asked."""


def fetch(event: FetchRequest, world: World) -> Round:
    """Do one round of fetching, and keep its report for `senjo status`. A failing source is reported, not raised."""
    mirror = Mirror.parse(event.mirror) if event.mirror else None
    destination = Buckets(world.inputs, world.work)
    with closing(LiveFetcher(destination, world.clock, mirror, partial(stations_of_sites, world.work))) as fetcher:
        done = fetcher.fetch_round()
    store_round(world.work, done)
    return done
