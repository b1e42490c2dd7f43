"""Takes a replay's judgements in order: applies the issuance rules, and writes what comes of them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from pydantic import InstanceOf

from senjo.bulletins.message import Message
from senjo.bulletins.public_json import BulletinJson
from senjo.errors import BadInputError
from senjo.jobs.issuers.rainband import issue_verdicts, retract_disproved
from senjo.jobs.issuers.situation import Situation
from senjo.rainband.basis import Estimate, RainSource
from senjo.rainband.decision import RainbandDecision
from senjo.replay.judging import HISTORY, JudgedCycle, Refusal
from senjo.replay.options import Options
from senjo.replay.sites.results import SitesSummary
from senjo.replay.timeline import Timeline
from senjo.reports.cycle_report import CycleReport, report_key
from senjo.reports.rainband_report import RainbandReport
from senjo.reports.rejection import Rejection
from senjo.store.ledger import Ledger
from senjo.store.ports import Outbox
from senjo.store.scope import Scope
from senjo.store.world import World
from senjo.times import MINUTE
from senjo.whole_file import write_whole


@dataclass
class Summary:
    """What came of a replay."""

    files: int = 0
    cycles: int = 0
    bulletins: int = 0
    rejected: list[Rejection] = field(default_factory=list)
    gaps: list[tuple[datetime, datetime]] = field(default_factory=list)
    """The base times of the cycles on either side of each gap."""
    undecided: int = 0
    """The cycles in which a band met criteria 1 to 3 where its risk was unknown."""
    estimates: set[Estimate] = field(default_factory=set)
    """The kinds of estimated rain, such as radar, that some cycle used."""
    sources: set[RainSource] = field(default_factory=set)
    """Those of the user's own rain that some cycle used."""
    unsure_regions: set[str] = field(default_factory=set)
    """With `since`: the regions whose bulletins may be wrongly numbered, as their series may predate the overlap."""
    # It is set after the last checkpoint. `InstanceOf` spares pydantic working out how to store it.
    sites: InstanceOf[SitesSummary] | None = None
    """What the user's own rules would have done. It is None if the archive has no sites or rules."""


@dataclass
class Memory:
    """All that a writer carries from one cycle to the next. A checkpoint stores it as JSON."""

    summary: Summary = field(default_factory=Summary)
    had_unknown_risk: dict[str, dict[datetime, bool]] = field(default_factory=dict)
    """By scope's folder and then base time, whether a band met criteria 1 to 3 where its risk was unknown."""
    unsure_lanes: set[str] = field(default_factory=set)
    """The lanes whose present series of bulletins may have begun before the first cycle that was replayed."""
    refused: set[tuple[str, datetime]] = field(default_factory=set)
    """Each rejected file's key and time of arrival. The rainband and the sites may both reject one file."""


class Writer:
    """Issues a replay's bulletins from the states of an embedded world, and writes them to the user's folder."""

    def __init__(self, out: Path, options: Options, start: datetime, world: World) -> None:
        """Prepare to write a replay's results to the folder `out`.

        `start` is when the first grid arrives. A rejected file that has no time of its own, such as a table, is dated
        then. `world` holds the regions' states and the outbox while the replay runs.
        """
        self._out = out
        self._options = options
        self._start = start
        self._world = world
        self.memory = Memory()
        self._unwritten: dict[str, RainbandReport] = {}
        """The latest report alone, by its key. A cycle may be judged again, so it is written when another one comes."""

    def take(self, result: JudgedCycle | Refusal) -> None:
        """Issue the bulletins of the next judged cycle and write its files, or write the note of a rejected file.

        A cycle outside the period that was asked for goes through the issuance rules too, so that quiet areas and 第N号
        carry over from it. But nothing of it is written or counted.
        """
        if isinstance(result, Refusal):
            self._reject(result)
            return

        report = result.report
        settings = self._options.settings
        ledger = Ledger(self._world.states, result.scope, settings, report.judged_at)
        verdicts = report.verdicts(settings.rainband)
        # Issuing puts its messages in the outbox. It returns, for the report, whether each area was named or why not.
        situation = Situation(ledger)
        decisions = issue_verdicts(verdicts, report.base_time, ledger, situation)
        # If a corrected file has had this cycle judged again, take back the bulletins that it no longer supports.
        retract_disproved({report.base_time: verdicts}, ledger, situation)
        bulletins = empty_the_outbox(self._world.outbox)
        unsure_regions = self._track_unsure_numbers(bulletins, report.base_time)
        if not self._options.is_asked_for(report.base_time):
            return

        self._count_cycle(result, bulletins, unsure_regions)
        self._write_cycle(result, decisions, bulletins)

    def _count_cycle(self, cycle: JudgedCycle, bulletins: list[Message], unsure_regions: set[str]) -> None:
        """Add a cycle and its bulletins to the summary. `unsure_regions` are those whose 第N号 may be wrong."""
        report = cycle.report
        self.memory.summary.unsure_regions |= unsure_regions
        self.memory.summary.bulletins += len(bulletins)
        self.memory.summary.estimates.update(report.inputs.estimates)
        self.memory.summary.sources.update(report.inputs.sources)
        had_unknown_risk = self.memory.had_unknown_risk.setdefault(cycle.scope.output_folder, {})
        had_unknown_risk[report.base_time] = bool(report.areas_of_unknown_risk(self._options.settings.rainband))

    def _write_cycle(self, cycle: JudgedCycle, decisions: Iterable[RainbandDecision], bulletins: list[Message]) -> None:
        """Write a cycle's products and bulletins, and keep its report, with the `decisions` in it, to write later."""
        report = cycle.report
        folder = cycle.scope.output_folder
        key = folder + report_key(report.base_time)
        # The same cycle may be judged again, so its report is held back until that of another cycle comes.
        if key not in self._unwritten:
            self.write_last_report()
        self._unwritten = {key: report.model_copy(update={"decisions": tuple(decisions)})}
        # These are the shapefile and the maps. `data` is None for one that this judgement does not give, so that any
        # left by an earlier judgement of the cycle is removed.
        for name, data in cycle.files.items():
            self._write(f"{folder}products/{name}", data)
        for bulletin in bulletins:
            for file_key, text in bulletin.files_to_keep.items():
                self._write(file_key, text.encode())

    def finish(self, files: int, sites: SitesSummary | None) -> Summary:
        """Return the replay's summary. `files` is how many there were, rejected or not."""
        self.memory.summary.sites = sites
        # Each scope has an entry for every cycle that was written, so a cycle that was judged twice counts once.
        for had_unknown_risk in self.memory.had_unknown_risk.values():
            base_times = had_unknown_risk.keys()
            self.memory.summary.gaps += Timeline(base_times).gaps()
            self.memory.summary.cycles += len(base_times)
            # `undecided` counts the cycles in which a band could not be judged for want of its risk.
            self.memory.summary.undecided += list(had_unknown_risk.values()).count(True)
        self.memory.summary.files = files - len(self.memory.summary.rejected)
        return self.memory.summary

    def _track_unsure_numbers(self, bulletins: list[Message], base_time: datetime) -> set[str]:
        """Return the regions of those of a cycle's bulletins whose 第N号 may be wrong.

        A replay of part of an archive starts judging some hours (`overlap`) before the period asked for (`since`), and
        sees nothing earlier. So what it calls 第1号 may really continue a series that had already begun. The numbers of
        that kind and region (the lane) then stay unsure, until a new series begins late enough to be trusted.
        """
        since = self._options.since
        if since is None:  # The whole archive is replayed, so nothing earlier is hidden.
            return set()
        settings = self._options.settings.rainband
        # For this long, a bulletin bears on the next: by keeping its series open, or its areas quiet.
        longest_pause = max(settings.series_gap_min, settings.forecast_quiet_min) * MINUTE
        replay_start = since - self._options.overlap
        # For its first hours (`HISTORY`) the replay lacks earlier rain, and may miss a bulletin. Once `longest_pause`
        # has passed after those, no bulletin that it missed can matter.
        sure_from = replay_start + HISTORY + longest_pause

        regions = set()
        for message in bulletins:
            bulletin = BulletinJson.of(message)
            if base_time < sure_from:
                self.memory.unsure_lanes.add(message.lane)
            elif bulletin.number == 1:
                self.memory.unsure_lanes.discard(message.lane)
            if message.lane in self.memory.unsure_lanes:
                regions.add(bulletin.region.code)
        return regions

    def _reject(self, refusal: Refusal) -> None:
        """Write a note of why a file was rejected, unless it belongs to a period that was not asked for.

        A table, or a file whose name can't be read, has no time of its own, and counts as arriving before the first
        grid. Such a file is noted whichever period is replayed, and is dated at that grid's arrival.
        """
        if (refusal.key, refusal.moment) in self.memory.refused:
            return
        self.memory.refused.add((refusal.key, refusal.moment))
        if refusal.moment < self._start or self._options.is_asked_for(refusal.moment):
            moment = max(refusal.moment, self._start)
            note = Rejection.of(refusal.key, BadInputError(refusal.cause, refusal.remedy), moment)
            self.memory.summary.rejected.append(note)
            folder = Scope.for_rejection(refusal.key).output_folder
            self._write(folder + note.key, note.model_dump_json(indent=1).encode())

    def write_last_report(self) -> None:
        """Write the report that is being held back in case its cycle is judged again, if there is one."""
        for key, report in self._unwritten.items():
            self._write(key, CycleReport.of_rainband(report, warnings={}).to_bytes())
        self._unwritten = {}

    def _write(self, key: str, data: bytes | None) -> None:
        """Write a file under the output folder. If `data` is None, remove it instead."""
        path = self._out / key
        if data is None:
            path.unlink(missing_ok=True)
        else:
            write_whole(path, data)


def empty_the_outbox(outbox: Outbox) -> list[Message]:
    """Take all messages out of the outbox, and return the bulletins among them in order of issue.

    Messages for the operators are dropped, since a replay has none to tell.
    """
    backlog = outbox.backlog().unsent
    for unsent in backlog:
        outbox.remove(unsent)
    bulletins = [unsent.message for unsent in backlog if unsent.message.topic != "operators"]
    # `n` is a message's count within its second of issue.
    return sorted(bulletins, key=lambda message: (message.issued_at, message.n))
