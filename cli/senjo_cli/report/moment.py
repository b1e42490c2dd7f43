"""A report's facts for one moment, as the lines that `senjo explain` prints."""

from collections.abc import Iterator
from datetime import datetime

from senjo.language import Translatable, _, verbatim
from senjo.times import HOUR, jst_clock, jst_text
from senjo_cli import terminal
from senjo_cli.outputs.lines import hazard_key, indented, labelled
from senjo_cli.outputs.spells import Spell, Track
from senjo_cli.outputs.stored_outputs import StoredOutputs
from senjo_cli.report.facts import gather
from senjo_cli.report.subject import Period, Subject
from senjo_cli.report.tables import telling_result
from senjo_cli.report.wording import Wording

_RECENT_H = 3


class Moment:
    """What was in force in a subject at one time, and what happened there in the hours before."""

    def __init__(self, outputs: StoredOutputs, subject: Subject, time: datetime) -> None:
        self._time = time
        self._facts = gather(outputs, subject, Period(time - _RECENT_H * HOUR, time))
        self._words = Wording(terminal.language(), subject)

    @property
    def has_news(self) -> bool:
        """Whether any level was in force, or any message was issued, in the `_RECENT_H` hours up to the moment."""
        return bool(self._facts.spells or self._facts.messages)

    @property
    def withdrawn(self) -> set[Track]:
        """The tracks whose latest level had been withdrawn by this moment."""
        last_spells = (spells[-1] for spells in self._facts.spells_by_track.values())
        return {spell.track for spell in last_spells if spell.withdrawal and not spell.stands_at(self._time)}

    def in_force(self) -> Iterator[Translatable]:
        """Yield a heading, and a line on each level that was in force at this moment."""
        yield _("In force at {time}", time=jst_text(self._time))
        lines = [self._in_force_line(spell) for spell in self._facts.spells if spell.stands_at(self._time)]
        if not lines:
            lines = [_("Nothing.")]
        yield from map(indented, lines)

    def recent(self) -> Iterator[Translatable]:
        """Yield the withdrawals, the messages with whom they reached, and the gaps, each under a heading."""
        sections = [
            (_("Withdrawn in the {hours} hours before", hours=_RECENT_H), list(self._withdrawals())),
            (_("Messages of the {hours} hours before", hours=_RECENT_H), list(self._messages())),
            (_("Could not judge in the {hours} hours before", hours=_RECENT_H), list(self._gaps())),
        ]
        for heading, lines in sections:
            if lines:
                yield heading
                yield from map(indented, lines)

    def _in_force_line(self, spell: Spell) -> Translatable:
        """Say what was in force in one place, and since when."""
        values = {
            "place": self._words.place(spell.track),
            "what": self._words.spell(spell),
            "time": jst_text(spell.start),
        }
        if spell.began_earlier:
            return _("{place}: {what} since before {time}", **values)
        return _("{place}: {what} since {time}", **values)

    def _withdrawals(self) -> Iterator[Translatable]:
        """Yield a line on each withdrawal."""
        for each in self._facts.withdrawals:
            places = self._words.places(self._facts.subject.withdrawn_by(each), each.hazard)
            values = {"time": jst_text(each.issued_at), "hazard": hazard_key(each.kind), "reason": each.reason}
            yield _("{time}: {hazard} in {places}. Reason: {reason}", places=places, **values)

    def _messages(self) -> Iterator[Translatable]:
        """Yield a line on each message, and under it a line on what became of it for each recipient.

        A simulated run gets no lines on recipients, since it sends only to test addresses.
        """
        words = self._words
        for message in self._facts.messages:
            yield labelled(jst_clock(message.issued_at), f"{words.message(message)} / {words.news(message)}")
            for each in self._facts.tellings:
                if each.message is message and not self._facts.is_simulated:
                    line = f"{jst_clock(each.at)} {words(telling_result(each))} {each.recipient or ''}"
                    yield indented(verbatim(line.rstrip()))

    def _gaps(self) -> Iterator[Translatable]:
        """Yield a line on each time in which a hazard could not be judged.

        A gap that opens the period and has no cycles at all is left out, since senjo may not have been started yet.
        """
        for gap in self._facts.gaps:
            if gap.has_cycles or gap.start > self._facts.period.since:
                times = f"{jst_clock(gap.start)}–{jst_clock(gap.end)}"
                places = self._words.places(gap.places, gap.hazard)
                yield _("{times}: {hazard} in {places}", times=times, hazard=hazard_key(gap.hazard), places=places)
