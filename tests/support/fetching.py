"""A fetcher on a folder, with the loopback copy of JMA's site and a clock that the test moves."""

from contextlib import closing, contextmanager

from senjo.opendata.feed_folder import FeedFolder
from senjo.opendata.live import LiveFetcher
from senjo.opendata.mirror import Mirror
from senjo.times import MINUTE
from support.flow import ManualClock
from support.jma_site import JmaSite
from support.scenes import T

START = T + 16 * MINUTE
"""12:16 JST. The site then lists the analysis of 03:10 UTC, the forecast of 03:00 and AMeDAS's map of 12:10 JST."""


class Fetching:
    """Each round has a new fetcher, as after a restart, so all that it knows comes from the folder."""

    def __init__(self, site, feed):
        self.site = site
        self.clock = site.clock
        self.feed = feed
        self.stations = set()
        """The AMeDAS stations that sites use."""

    def fetcher(self):
        return closing(LiveFetcher(FeedFolder(self.feed), self.clock, Mirror(self.site.url), self.stations.copy))

    def round(self, after_min=0, **options):
        """Do a round this much later. The site's record of requests then has this round's alone."""
        self.clock.sleep(after_min * MINUTE)
        self.site.requests.clear()
        with self.fetcher() as fetcher:
            return fetcher.fetch_round(**options)

    def names(self):
        return {path.name for path in self.feed.iterdir() if not path.name.startswith(".")}


@contextmanager
def fetching_into(feed, start=START, **options):
    with JmaSite(ManualClock(start), **options) as site:
        yield Fetching(site, feed)
