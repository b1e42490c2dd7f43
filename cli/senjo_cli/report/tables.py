"""Lays a report's facts out as tables. The HTML and the workbook show the same ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from senjo.delivery.log import Result
from senjo.language import Translatable, _
from senjo_cli.outputs.spells import Spell, Track
from senjo_cli.report.facts import Facts
from senjo_cli.report.gaps import Gap
from senjo_cli.report.summary import NONE, NOT_RECORDED, duration
from senjo_cli.report.told import Telling
from senjo_cli.report.values import Showing, unit_of
from senjo_cli.report.wording import Wording


class Level(NamedTuple):
    """A cell that has a level, and so a colour."""

    number: int


Cell = str | float | datetime | Level | None

_RESULTS = {
    Result.PUBLISHED: _("Handed to SNS"),
    Result.SENT: _("Sent"),
    Result.WAITING: _("Still waiting"),
    Result.FAILED: _("Failed, to be tried again"),
    Result.EXPIRED: _("Given up: too old"),
    Result.DROPPED: _("Given up: the queue was full"),
    Result.REFUSED: _("Given up: refused"),
    Result.CANCELLED: _("Given up: unsubscribed"),
}
_VERDICTS = {True: _("Reached"), False: _("Nearest miss"), None: _("Unknown, for want of data")}


@dataclass(frozen=True)
class Table:
    """One table, in the report's language."""

    title: str
    note: str
    """What a reader needs to know to read it."""
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    if_empty: str = ""
    """What stands in place of the rows if there are none."""


def telling_result(telling: Telling) -> Translatable:
    """Say what became of a message."""
    return _RESULTS[telling.result] if telling.recipient else _("No channel wanted it")


class Tables:
    """Makes each of a report's tables."""

    def __init__(self, facts: Facts, words: Wording) -> None:
        self._facts = facts
        self._words = words

    def levels(self) -> Table:
        """List each level that was in force, with its place and when it began and ended."""
        words = self._words
        rows: list[Sequence[Cell]] = []
        for spells in self._facts.spells_by_track.values():
            for spell in spells:
                place = words.place(spell.track)
                end, remarks = self._end_and_remarks(spell)
                rows.append((place, Level(spell.level), words.spell(spell), spell.start, end, remarks))
        note = _("Times are the base times of the data. Each message went out some minutes later.")
        headings = [_("Place"), _("Level"), _("What was in force"), _("Began"), _("Ended"), _("Remarks")]
        return self._table(_("Levels"), note, headings, rows)

    def bulletins(self) -> Table:
        """List each message, with what it changed."""
        words = self._words
        rows = [
            (each.issued_at, each.base_time, words.message(each), words.news(each)) for each in self._facts.messages
        ]
        note = _("Every message that a subscriber to these places would get.")
        headings = [_("Issued at"), _("Base time"), _("Message"), _("What it said")]
        return self._table(_("Bulletins"), note, headings, rows, is_recorded=not self._facts.lacks_messages)

    def deciding_values(self) -> Table:
        """List the values with which each level was reached, and those that came nearest to the next."""
        # The tracks keep the order of `spells_by_track`, the gravest first. Those that never had a level come last.
        positions = {track: position for position, track in enumerate(self._facts.spells_by_track)}
        last = len(positions)

        def row_order(showing: Showing) -> tuple[int, Track, bool, datetime, int]:
            """Sort by track. Within a track, the levels that were met come first, by time, and then the miss."""
            is_miss = not showing.met
            return positions.get(showing.track, last), showing.track, is_miss, showing.base_time, showing.level

        rows: list[Sequence[Cell]] = []
        for showing in sorted(self._facts.deciding, key=row_order):
            rows.extend(self._rows_of(showing))
        note = _("The cycle in which each level was reached, and the one that came nearest to the next level.")
        headings = [_("Place"), _("Hazard"), _("Level"), _("Verdict"), _("Base time"), _("Measure"), _("Value")]
        headings += [_("Needs"), _("Threshold"), _("Unit"), _("Remarks")]
        return self._table(_("Deciding values"), note, headings, rows)

    def values_by_cycle(self, tracks: Sequence[Track]) -> Table:
        """List every value of these tracks, which are the points of their charts."""
        words = self._words
        rows: list[Sequence[Cell]] = []
        for track in tracks:
            for series in self._facts.series[track].values():
                start = (words.place(track), words.hazard(track.hazard), words.measure(series.measure))
                rows += [(*start, time, value, unit_of(series.measure)) for time, value in series.values.items()]
        note = _("The highest value in each cycle's report. For JMA's hazards it includes the forecast.")
        headings = [_("Place"), _("Hazard"), _("Measure"), _("Base time"), _("Value"), _("Unit")]
        return self._table(_("Values by cycle"), note, headings, rows)

    def gaps(self) -> Table:
        """List when and where senjo could not judge."""
        facts = self._facts
        words = self._words
        rows: list[Sequence[Cell]] = []
        for gap in facts.gaps:
            times = (gap.start, gap.end, words(duration(gap.end - gap.start)))
            rows.append((words.hazard(gap.hazard), *times, words.places(gap.places, gap.hazard), self._cause(gap)))
        for hazard, places in facts.never_judged.items():
            times = (facts.period.since, facts.period.until, words(_("The whole period")))
            cause = words(_("No thresholds, or no data"))
            rows.append((words.hazard(hazard), *times, words.places(places, hazard), cause))
        note = _("In these times and places, no message does not mean no danger.")
        if facts.lacks_site_cycles:
            note = _("{note} A replay lists the sites' gaps in site_gaps.csv instead.", note=note)
        headings = [_("Hazard"), _("Began"), _("Ended"), _("Length"), _("Place"), _("Cause")]
        return self._table(_("When senjo could not judge"), note, headings, rows)

    def tellings(self) -> Table:
        """List who was told what, and when."""
        words = self._words
        rows = []
        for each in self._facts.tellings:
            message = (words.message(each.message), each.message.issued_at)
            rows.append((each.at, each.recipient, words(telling_result(each)), *message, each.detail))
        note = _("Sent means that the recipient's service took the message, and not that someone read it.")
        if self._facts.is_simulated:
            note = _("A run sends only to its own test addresses, and a replay to nobody.")
        elif not self._facts.has_delivery_log:
            note = _("This folder has no record of who was told. Report on the data folder or the stack itself.")
        headings = [_("Time"), _("Recipient"), _("Result"), _("Message"), _("Issued at"), _("Remarks")]
        # If the messages or their deliveries were not kept, an empty table does not show that nobody was told.
        are_deliveries_kept = self._facts.has_delivery_log or self._facts.is_simulated
        lacks_deliveries = bool(self._facts.messages) and not are_deliveries_kept
        is_recorded = not (self._facts.lacks_messages or lacks_deliveries)
        return self._table(_("Who was told when"), note, headings, rows, is_recorded=is_recorded)

    def withdrawals(self) -> Table:
        """List each withdrawal, with its reason."""
        words = self._words
        subject = self._facts.subject
        rows = []
        for each in self._facts.withdrawals:
            places = words.places(subject.withdrawn_by(each), each.hazard)
            rows.append((each.issued_at, words.message(each), places, each.reason))
        note = _("What an operator, or a corrected file, took back.")
        headings = [_("Time"), _("Message"), _("Place"), _("Reason")]
        return self._table(_("Withdrawals"), note, headings, rows, is_recorded=not self._facts.lacks_messages)

    def _table(
        self,
        title: Translatable,
        note: Translatable,
        headings: Sequence[Translatable],
        rows: Sequence[Sequence[Cell]],
        *,
        is_recorded: bool = True,
    ) -> Table:
        """Make a table in the report's language.

        Pass `is_recorded=False` if the records that would fill it are missing. An empty table then says "Unknown", and
        not "There were none".
        """
        words = self._words
        if_empty = words(NONE if is_recorded else NOT_RECORDED)
        return Table(words(title), words(note), [words(heading) for heading in headings], rows, if_empty)

    def _end_and_remarks(self, spell: Spell) -> tuple[datetime | None, str]:
        """Return when a spell ended (None if it outlasts the period), and remarks on how it began and ended."""
        remarks = [_("Already in force by then")] if spell.began_earlier else []
        if (spell.track, spell.start) in self._facts.disproved:
            remarks.append(_("Not met when its cycle was judged again with newer files"))
        end = spell.end
        if spell.stands_at(self._facts.period.until):
            end = None
            remarks.append(_("Still in force at the end"))
        elif spell.withdrawal:
            remarks.append(_("Withdrawn: {reason}", reason=spell.withdrawal.reason))
        return end, self._words.listed([self._words(remark) for remark in remarks])

    def _rows_of(self, showing: Showing) -> Iterator[Sequence[Cell]]:
        """Yield a row of the deciding values for each value that a showing compares with a threshold."""
        words = self._words
        place = words.place(showing.track)
        hazard = words.hazard(showing.track.hazard)
        level = Level(showing.level)
        verdict = words(self._verdict(showing))
        for position, comparison in enumerate(showing.comparisons):
            # Only the first row says when the values hold.
            remarks = self._valid_time_remarks(showing) if position == 0 else []
            if comparison.falls_short:
                remarks.append(_("Falls short"))
            if comparison.value is None:
                remarks.append(_("No data"))
            elif comparison.is_lower_bound:
                remarks.append(_("At least this: some data is missing"))
            yield (
                place,
                hazard,
                level,
                verdict,
                showing.base_time,
                words.measure(comparison.measure),
                comparison.value,
                words.sign(comparison),
                comparison.threshold,
                unit_of(comparison.measure),
                words.listed([words(remark) for remark in remarks]),
            )

    def _verdict(self, showing: Showing) -> Translatable:
        """Word the verdict on a showing: its level was reached, was missed, or is unknown.

        If that level or a higher one was in force before the showing's cycle, "Reached" becomes "Met while in force".
        """
        time = showing.base_time
        spells = self._facts.spells_by_track.get(showing.track, [])
        earlier = [spell for spell in spells if spell.stands_at(time) and (spell.start < time or spell.began_earlier)]
        if showing.met and any(spell.level >= showing.level for spell in earlier):
            return _("Met while in force")
        return _VERDICTS[showing.met]

    def _valid_time_remarks(self, showing: Showing) -> list[Translatable]:
        """Return one remark that says when a showing's values hold, or none if they hold at its base time."""
        time = self._words.time(showing.valid_time)
        if showing.valid_time > showing.base_time:
            return [_("Forecast for {time}", time=time)]
        if showing.valid_time < showing.base_time:
            return [_("As of {time}", time=time)]
        return []

    def _cause(self, gap: Gap) -> str:
        """Say what a gap lacked."""
        words = self._words
        if not gap.has_cycles:
            return words(_("No data came, or senjo was not running"))
        if gap.missing:
            products = words.few([words.product(key) for key in sorted(gap.missing)])
            return words(_("Files were missing: {products}", products=products))
        return words(_("The data was incomplete"))
