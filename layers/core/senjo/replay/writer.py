"""Takes a replay's judgements in order: applies the issuance rules, and writes what comes of them."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from senjo.bulletins.message import Message
from senjo.jobs.issuers.rainband import issue_verdicts, retract_disproved
from senjo.replay.judging import HISTORY, JudgedCycle, Refusal
from senjo.replay.options import Options
from senjo.replay.timeline import Timeline
from senjo.reports.cycle_report import CycleReport, report_key
from senjo.reports.rainband_report import RainbandReport
from senjo.reports.rejection import Rejection
from senjo.store.ledger import Ledger
from senjo.store.scope import Scope
from senjo.store.world import World
from senjo.times import MINUTE

_NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass
class Summary:
    files: int = 0
    cycles: int = 0
    bulletins: int = 0
    rejected: list[Rejection] = field(default_factory=list)
    gaps: list[tuple[datetime, datetime]] = field(default_factory=list)
    """The base times of the cycles on either side."""
    undecided: int = 0
    """The cycles in which a band met criteria 1 to 3 where its risk was unknown."""
    used_radar: bool = False
    unsure_regions: set[str] = field(default_factory=set)
    """With `since`: those that were never quiet for long enough in the overlap to be sure of their numbers."""


class Writer:
    def __init__(self, out: Path, options: Options, start: datetime, world: World) -> None:
        self._out = out
        self._options = options
        self._world = world
        self._summary = Summary()
        self._start = start
        self._cycles: dict[Scope, dict[datetime, bool]] = defaultdict(dict)
        """Whether each is undecided."""
        rules = options.settings.rainband
        # A series that starts before this may be going on from one that the overlap has cut off.
        self._sure_from = (
            (options.since - options.overlap if options.since else start)
            + HISTORY
            + max(rules.series_gap_min, rules.forecast_quiet_min) * MINUTE
        )
        self._unsure_series: set[str] = set()
        self._held: dict[str, RainbandReport] = {}

    def take(self, result: JudgedCycle | Refusal) -> None:
        if isinstance(result, Refusal):
            self._reject(result)
            return
        scope, edition, report, files = result
        ledger = Ledger(self._world.states, scope, self._options.settings, report.judged_at, edition.is_radar)
        verdicts = report.verdicts(ledger.settings.rainband)
        decisions = issue_verdicts(verdicts, report.base_time, ledger)
        retract_disproved({report.base_time: verdicts}, ledger)
        messages = self._take_bulletins()
        series = [message.id.rpartition("-")[0] for message in messages]
        if self._options.since and report.base_time < self._sure_from:
            self._unsure_series.update(series)
        if not self._is_ours(report.base_time):
            return
        self._summary.unsure_regions.update(each.split("-")[-2] for each in self._unsure_series.intersection(series))
        self._summary.bulletins += len(messages)
        self._summary.used_radar |= edition.is_radar
        self._cycles[scope][report.base_time] = bool(report.areas_of_unknown_risk(self._options.settings.rainband))
        report = report.model_copy(update={"decisions": tuple(decisions)})
        self._hold(scope.output_folder + report_key(report.base_time), report)
        for name, data in files.items():
            self._write(f"{scope.output_folder}products/{name}", data)
        for key, text in (file for message in messages for file in message.files.items()):
            self._write(key, text.encode())

    def finish(self, files: int) -> Summary:
        """Write the last report, and sum up the replay of this many files."""
        self._flush()
        for cycles in self._cycles.values():
            self._summary.gaps += Timeline(cycles).gaps()
            self._summary.cycles += len(cycles)
            self._summary.undecided += sum(cycles.values())
        self._summary.files = files - len(self._summary.rejected)
        return self._summary

    def _take_bulletins(self) -> list[Message]:
        """Empty the outbox, and return its bulletins in order of issue. A replay has no operators to tell."""
        backlog = self._world.outbox.backlog().unsent
        for unsent in backlog:
            self._world.outbox.remove(unsent)
        bulletins = [unsent.message for unsent in backlog if unsent.message.topic != "operators"]
        return sorted(bulletins, key=lambda message: (message.issued_at, message.n))

    def _reject(self, refusal: Refusal) -> None:
        """A bad table or name concerns every piece of an archive."""
        if refusal.moment < self._start or self._is_ours(refusal.moment):
            moment = max(refusal.moment, self._start)
            note = Rejection(file=refusal.key, cause=refusal.cause, remedy=refusal.remedy, rejected_at=moment)
            self._summary.rejected.append(note)
            folder = Scope.for_rejection(refusal.key).output_folder
            self._write(folder + note.key, note.model_dump_json(indent=1).encode())

    def _is_ours(self, time: datetime) -> bool:
        return (self._options.since or time) <= time < (self._options.until or _NEVER)

    def _hold(self, key: str, report: RainbandReport) -> None:
        """Each of a cycle's files has it judged again, and only the last report is kept."""
        if key not in self._held:
            self._flush()
        self._held = {key: report}

    def _flush(self) -> None:
        for key, report in self._held.items():
            self._write(key, CycleReport.of_rainband(report, {}).to_bytes())

    def _write(self, key: str, data: bytes | None) -> None:
        path = self._out / key
        if data is None:
            path.unlink(missing_ok=True)
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
