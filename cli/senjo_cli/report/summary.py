"""Writes a report's first lines, which a manager may read alone."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from senjo.delivery.log import Result
from senjo.language import Translatable, _, counted
from senjo.times import MINUTE
from senjo_cli.outputs.spells import Spell
from senjo_cli.report.facts import Facts
from senjo_cli.report.wording import Wording

NONE = _("There were none.")
NOT_RECORDED = _("Unknown: there is no record.")
_REACHED = (Result.SENT, Result.PUBLISHED)


class Line(NamedTuple):
    """One line of the summary."""

    label: str
    text: str
    needs_attention: bool = False


def headline(facts: Facts, words: Wording) -> str:
    """Say in a sentence how bad it got, where and when."""
    if not facts.spells:
        if not facts.judged:
            return words(_("Nothing could be judged in this period. That does not mean that it was safe."))
        if facts.gaps:
            return words(_("No level was reached while senjo could judge, but for part of this period it could not."))
        return words(_("No criterion that senjo judged led to a bulletin or a level in this period."))
    highest_level = max(spell.level for spell in facts.spells)
    at_highest_level = [spell for spell in facts.spells if spell.level == highest_level]
    gravest = min(at_highest_level, key=lambda spell: spell.start)
    values = {"what": words.spell(gravest), "place": words.place(gravest.track), "time": words.time(gravest.start)}
    other_places = {spell.track.place for spell in at_highest_level} - {gravest.track.place}
    if gravest.began_earlier:
        sentence = words(_("The gravest was {what} in {place}, already in force at {time}.", **values))
    else:
        sentence = words(_("The gravest was {what} in {place}, from {time}.", **values))
    if not other_places:
        return sentence
    return words(
        counted(
            "{sentence} {n} other place reached that level too.",
            "{sentence} {n:,} other places reached that level too.",
            len(other_places),
            sentence=sentence,
        )
    )


def summary(facts: Facts, words: Wording) -> Iterator[Line]:
    """Yield the lines of the report's summary.

    They tell what was in force first and at the end, the messages, the withdrawals, the gaps and the hazards judged.
    """
    since = facts.period.since
    already_in_force = [
        spell for spell in facts.spells if spell.start < since or (spell.start == since and spell.began_earlier)
    ]
    if already_in_force:
        yield Line(words(_("At the start")), words(_at_the_start(already_in_force, words)))
    elif facts.spells:
        first = facts.spells[0]
        values = {"what": words.spell(first), "place": words.place(first.track), "time": words.time(first.start)}
        yield Line(words(_("First level")), words(_("{time}: {what} in {place}", **values)))
    if facts.spells:
        yield Line(words(_("At the end")), words(_at_the_end(facts, words)))
    yield _messages(facts, words)
    yield _withdrawals(facts, words)
    yield _gaps(facts, words)
    if facts.judged:
        hazards = words.listed([_coverage(hazard, facts, words) for hazard in facts.judged])
        yield Line(words(_("Covered")), words(_("{hazards}. No other hazard was judged.", hazards=hazards)))


def notices(facts: Facts, words: Wording) -> Iterator[str]:
    """Yield what a reader must know before trusting the report."""
    if facts.is_test:
        yield words(_("This is test data. It has nothing to do with the real weather."))
    yield words(_("These are senjo's own judgements, and not JMA's announcements."))
    for caveat in facts.caveats:
        yield caveat.text if words.is_japanese else caveat.english
    if facts.lacks_messages:
        yield words(_("Some bulletins date from before senjo kept their JSON. They are not listed, even withdrawals."))


def duration(length: timedelta) -> Translatable:
    """Write a length of time in hours and minutes."""
    hours, minutes = divmod(length // MINUTE, 60)
    if hours:
        return _("{hours} h {minutes} min", hours=hours, minutes=minutes)
    return _("{minutes} min", minutes=minutes)


def _coverage(hazard: str, facts: Facts, words: Wording) -> str:
    """Name a hazard that was judged, and say in how many places if that is not all of them."""
    if hazard not in facts.never_judged:
        return words.hazard(hazard)
    judged = len(facts.judged[hazard])
    total = judged + len(facts.never_judged[hazard])
    return words(
        _("{hazard} (only {judged:,} of {total:,} places)", hazard=words.hazard(hazard), judged=judged, total=total)
    )


def _at_the_start(standing: list[Spell], words: Wording) -> Translatable:
    """Say what was already in force as the period began."""
    gravest = max(standing, key=lambda spell: spell.level)
    return counted(
        "{n} already in force: {what} in {place}.",
        "{n:,} already in force. The gravest was {what} in {place}.",
        len(standing),
        what=words.spell(gravest),
        place=words.place(gravest.track),
    )


def _at_the_end(facts: Facts, words: Wording) -> Translatable:
    """Say what was still in force as the period ended."""
    standing = [spell for spell in facts.spells if spell.stands_at(facts.period.until)]
    if not standing:
        return _("Nothing was still in force.")
    gravest = max(standing, key=lambda spell: spell.level)
    return counted(
        "{n} still in force: {what} in {place}.",
        "{n:,} still in force. The gravest was {what} in {place}.",
        len(standing),
        what=words.spell(gravest),
        place=words.place(gravest.track),
    )


def _messages(facts: Facts, words: Wording) -> Line:
    """Count the messages, and those that did not reach everyone who wanted them."""
    label = words(_("Messages"))
    total = len(facts.messages)
    if not total:
        return Line(label, words(NOT_RECORDED if facts.lacks_messages else _("None was issued.")))
    if facts.is_simulated:
        return Line(label, words(_("{total:,} issued. This was a simulation, so nobody was really told.", total=total)))
    if not facts.has_delivery_log:
        return Line(label, words(_("{total:,} issued. This folder has no record of who was told.", total=total)))
    # A post is one message for one recipient. It may have been tried several times, and one success is enough.
    posts: set[tuple[str, str]] = set()
    reached: set[tuple[str, str]] = set()
    for telling in facts.tellings:
        if telling.recipient:
            post = (telling.message.id, telling.recipient)
            posts.add(post)
            if telling.result in _REACHED:
                reached.add(post)
    missed = posts - reached
    messages_that_reached_someone = {message_id for message_id, _recipient in reached}
    to_nobody = total - len(messages_that_reached_someone)
    if missed or to_nobody:
        text = _(
            "{total:,} issued. Reached nobody: {to_nobody:,}. Posts not delivered: {missed:,}.",
            total=total,
            to_nobody=to_nobody,
            missed=len(missed),
        )
        return Line(label, words(text), needs_attention=True)
    recipients = words.few(sorted({recipient for _message_id, recipient in reached}))
    return Line(label, words(_("{total:,} issued, and sent to {recipients}.", total=total, recipients=recipients)))


def _withdrawals(facts: Facts, words: Wording) -> Line:
    """Count the withdrawals, and give the first one's reason."""
    label = words(_("Withdrawals"))
    if not facts.withdrawals:
        return Line(label, words(NOT_RECORDED if facts.lacks_messages else NONE))
    first = facts.withdrawals[0]
    text = counted(
        "{n}, at {time}. Reason: {reason}",
        "{n:,}, the first at {time}. Reason: {reason}",
        len(facts.withdrawals),
        time=words.time(first.issued_at),
        reason=first.reason,
    )
    return Line(label, words(text), needs_attention=True)


def _gaps(facts: Facts, words: Wording) -> Line:
    """Say for how long each hazard could not be judged in some place that was judged at other times."""
    label = words(_("Could not judge"))
    if not facts.judged:
        return Line(label, words(_("The whole period")), needs_attention=True)
    lengths: dict[str, timedelta] = {}
    for gap in facts.gaps:
        lengths[gap.hazard] = lengths.get(gap.hazard, timedelta()) + (gap.end - gap.start)
    parts = [f"{words.hazard(hazard)} {words(duration(length))}" for hazard, length in lengths.items()]
    if not parts:
        return Line(label, words(_("No gap was found in what is covered.")))
    return Line(label, words.listed(parts), needs_attention=True)
