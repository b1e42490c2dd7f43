"""`senjo drill`: a test storm through the live senjo, to those who asked for drills."""

import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import timedelta
from functools import partial

from senjo.bulletins.message import Message
from senjo.bulletins.rainband_message import write_message
from senjo.bulletins.rainband_wording import RAINBAND_WORDING
from senjo.grid.areas import built_in_areas
from senjo.grid.hierarchy import subdivisions_of
from senjo.grid.seas import is_sea
from senjo.grid.spellings import area_with_code
from senjo.jobs.issuers.vpbs50_state import load_vpbs50
from senjo.language import Translatable, _, joined
from senjo.numbering import Stamp
from senjo.rainband.bulletin import ListedArea, RainbandBulletin
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.region_state import RegionState
from senjo.sites.book import Book
from senjo.store.scope import Scope
from senjo.times import MINUTE, floor_to_cycle, second_stamp
from senjo_cli.ops.installation import Installation
from senjo_cli.ops.site_drill import site_files, site_messages
from senjo_cli.synthetic.band_storm import BandStorm, File
from senjo_cli.terminal import first_few

_FUKUOKA = "400010"
_PATIENCE = timedelta(seconds=120)
_POLL = timedelta(seconds=1)


class DrillFailedError(RuntimeError):
    """senjo did not send what the storm called for."""


def followed_subdivisions(areas_of_each_filter: Iterable[Sequence[str]]) -> list[str]:
    """Choose one subdivision for each subscriber who filters on areas of land, so that a drill reaches them all.

    It is the first subdivision of the first such area in the filter. If nobody has such a filter, it is 福岡地方.
    """
    subdivisions = set()
    for codes in areas_of_each_filter:
        on_land = [area for area in map(area_with_code, codes) if area and not is_sea(area.code)]
        if on_land:
            subdivisions.add(subdivisions_of(on_land[0])[0])
    return sorted(subdivisions) or [_FUKUOKA]


class Drill:
    """One storm over some subdivisions and sites. Each drill has its own id, so no earlier one holds it back."""

    def __init__(self, senjo: Installation, subdivisions: Sequence[str], sites: Sequence[str], book: Book) -> None:
        """Prepare a drill, in a new scope of its own.

        `subdivisions` are the codes of the areas that the storm covers. `sites` names sites of the live `book`: the
        drill raises the level of a copy of each.
        """
        self._senjo = senjo
        self._world = senjo.world
        self._subdivisions = subdivisions
        self._sites = sites
        self._book = book
        # Far enough back that it is not in the future for a stack, if this machine's clock is a little fast.
        self._base_time = floor_to_cycle(self._world.clock.now() - 5 * MINUTE)
        self._scope = Scope(name=f"drill/{second_stamp(self._world.clock.now())}-{uuid.uuid4().hex[:4]}")

    def run(self) -> Iterator[Translatable]:
        """Send the storm, and yield a line as each of its bulletins is sent."""
        storm = self._storm()
        *rain, risk = storm.approaching()
        # The risk grid goes before the rain. With open data, criterion 4 (the risk) is skipped until a risk grid has
        # come, so the bulletin would also name the neighbouring areas that the band covers.
        stages = {RainbandKind.FORECAST: [risk, *rain], RainbandKind.OCCURRENCE: storm.arrived()}

        yield _(
            "Sending {drill} over {areas}",
            drill=self._scope.name,
            areas=joined(map(built_in_areas().full_name, self._subdivisions)),
        )
        for kind, files in stages.items():
            yield self._send(files, RAINBAND_WORDING[kind].name, partial(self._has_named_all, kind))
        if self._sites:
            yield _("Raising a copy of {sites}. No live level is touched", sites=first_few(self._sites))
            yield self._send(
                site_files(self._sites, self._book, self._base_time), _("Site level"), self._has_raised_all
            )

    def messages(self) -> list[Message]:
        """List the messages that the drill has issued: the latest of each kind in each region, and its sites'."""
        edition = self._world.ledger(self._scope).edition
        rainbands = [write_message(bulletin, edition) for bulletin in self._bulletins()]
        return rainbands + site_messages(self._world, self._scope)

    def _storm(self) -> BandStorm:
        """Make a storm that meets the thresholds with which senjo runs."""
        rules = self._world.settings.rainband
        highest_threshold_mm = max(rules.rain_mm, rules.forecast_peak_mm, rules.occurrence_peak_mm)
        # Three hours of this rain make 120 % of that, which is enough for a forecast. Two make only 80 %, so the
        # approaching storm is not yet an occurrence.
        mm_an_hour = 0.4 * highest_threshold_mm
        return BandStorm.over(self._subdivisions, self._base_time, is_test=True, mm_an_hour=mm_an_hour)

    def _send(self, files: Iterable[File], what: str, is_issued: Callable[[], bool]) -> Translatable:
        """Upload files, wait until the messages that they call for have been sent, and return a line that says so.

        `what` names those messages, and `is_issued` says whether they have all been stored. Raise DrillFailedError if
        that takes too long.
        """
        clock = self._world.clock
        start = clock.now()
        for name, data in files:
            self._world.inputs.put(f"{self._scope.name}/{name}", data)
        while True:
            self._senjo.judge_drill(self._scope)
            if is_issued() and not self._is_any_unsent():
                return _(
                    "{what} was sent after {seconds:.0f} s", what=what, seconds=(clock.now() - start).total_seconds()
                )
            if clock.now() > start + _PATIENCE:
                raise DrillFailedError(
                    _(
                        "No {what} was sent within {seconds} s. Run `senjo status`, and read {output_folder} among the "
                        "outputs. The storm is about 600 km² in size.",
                        what=what,
                        seconds=_PATIENCE.seconds,
                        output_folder=self._scope.output_folder,
                    )
                )
            clock.sleep(_POLL)

    def _has_named_all(self, kind: RainbandKind) -> bool:
        """Say whether bulletins of this kind have named all the subdivisions."""
        named: set[str] = set()
        for bulletin in self._bulletins():
            if bulletin.kind is kind:
                named.update(area.code for area in bulletin.areas)
        return named.issuperset(self._subdivisions)

    def _has_raised_all(self) -> bool:
        """Say whether messages have named all the sites."""
        named = {name for message in site_messages(self._world, self._scope) for name in message.areas}
        return named.issuperset(self._sites)

    def _is_any_unsent(self) -> bool:
        """Say whether any of the drill's messages is still in the outbox."""
        # A message enters the outbox together with its state, so one that is not there now has left.
        ids = {message.id for message in self.messages()}
        return any(unsent.message.id in ids for unsent in self._world.outbox.backlog().unsent)

    def _bulletins(self) -> Iterator[RainbandBulletin]:
        """Yield the drill's latest bulletin of each kind in each region."""
        for region, state in load_vpbs50(self._world.ledger(self._scope)).items():
            for kind in state.series:
                yield _latest_bulletin(region, kind, state)


def _latest_bulletin(region: str, kind: RainbandKind, state: RegionState) -> RainbandBulletin:
    """Rebuild a region's latest bulletin of one kind from its state, since the outbox drops a message once it is sent.

    The rebuilt bulletin has the same id, and all that a subscriber's filter looks at. It lists every area that the
    drill has named, since a drill is too short for any naming to run out.
    """
    series = state.series[kind]
    areas = [ListedArea(code=code, origin=naming.origin, is_new=True) for code, naming in state.named[kind].items()]
    return RainbandBulletin(
        kind=kind,
        region=region,
        base_time=series.last_base_time,
        series_started_at=series.started_at,
        number=series.number,
        stamp=Stamp(issued_at=series.latest.issued_at),
        areas=tuple(areas),
    )
