"""The twins of the template's alarms, as data. `/health`, `senjo status` and the operators get the same ones."""

import shutil
from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Literal

from senjo.bulletins.alarm_notice import write_alarm_notice
from senjo.delivery.publisher import LONGEST_WAIT, longest_wait
from senjo.delivery.recipients import Recipients
from senjo.embedded.state_machine import StateMachine
from senjo.embedded.world import EmbeddedWorld
from senjo.flow.publish_bulletins import publish_bulletins
from senjo.language import Translatable, _, joined
from senjo.monitor.health import HEALTH_KEY, Health
from senjo.record import Record
from senjo.store.rejections import uncorrected_rejections
from senjo.times import HOUR, MINUTE, jst_text
from senjo.worded import Text, Worded

# These four are the template's.
WATCHDOG_SILENCE = 3 * MINUTE
FEED_SILENCE = 5 * MINUTE
REJECTION_SOUNDS_FOR = 15 * MINUTE
LONGEST_EXECUTION = 5 * MINUTE
# On AWS it sounds until the queue is purged. Here that would stop the heartbeat for good, and hide a later death.
FAILURE_SOUNDS_FOR = HOUR
LEAST_FREE_BYTES = 200_000_000

_TOLD_KEY = "alarms"


class AlarmName(StrEnum):
    """What can be wrong. docs/serve.md says what to do about each."""

    FAILURES = "failures"
    BACKLOG = "backlog"
    REJECTIONS = "rejections"
    UNSENT = "unsent"
    DELIVERIES = "deliveries"
    SILENT_FEED = "silent_feed"
    SILENT_WATCHDOG = "silent_watchdog"
    LOW_DISK = "low_disk"
    FULL_DISK = "full_disk"
    FETCHING = "fetching"
    WORKERS = "workers"


# The folder shows no sign of these. Only the server's own process can see them.
_SEEN_BY_THE_SERVER = (AlarmName.FULL_DISK, AlarmName.FETCHING, AlarmName.WORKERS)


class Alarm(Record, Worded):
    """One alarm that is sounding."""

    name: AlarmName
    text: Text
    """What is wrong, in a sentence or two."""


class _Told(Record):
    """The alarms that the operators have been told of, and not yet of their end."""

    format: Literal[1] = 1
    alarms: tuple[Alarm, ...] = ()


def sounding_alarms(machine: StateMachine, folder: Path) -> list[Alarm]:
    """List the alarms that follow from what is in a data folder, whether or not its server is running."""
    world = machine.world
    now = world.clock.now()
    health, _version = world.states.load(HEALTH_KEY, Health)
    findings = {
        AlarmName.FAILURES: _failures(machine, now),
        AlarmName.BACKLOG: _backlog(world, now),
        AlarmName.REJECTIONS: _rejection(world, now),
        AlarmName.UNSENT: _unsent(world, now),
        AlarmName.DELIVERIES: _failing_recipients(world),
        AlarmName.SILENT_FEED: _silent_feed(health, now),
        AlarmName.SILENT_WATCHDOG: _silent_watchdog(health, now),
        AlarmName.LOW_DISK: _low_disk(folder),
    }
    return [Alarm(name=name, text=text) for name, text in findings.items() if text]


def alarms_reported_by_server(world: EmbeddedWorld) -> list[Alarm]:
    """List the sounding alarms that only the server's own process can detect, such as a failing fetcher.

    They are read from the server's record of what it has told the operators, so any process can call this.
    """
    told, _version = world.states.load(_TOLD_KEY, _Told)
    return [alarm for alarm in told.alarms if alarm.name in _SEEN_BY_THE_SERVER]


def tell_of_alarms(alarms: Sequence[Alarm], world: EmbeddedWorld) -> list[Translatable]:
    """Tell the operators which of these alarms are new, and which others have ended. Return a line on each change.

    What has been told is stored with the message, so nothing is told twice, even after a restart.
    """
    # Whoever posts to a recipient tells the operators itself when that fails, and when it works again.
    alarms = [alarm for alarm in alarms if alarm.name != AlarmName.DELIVERIES]
    told, version = world.states.load(_TOLD_KEY, _Told)
    names_before = {alarm.name for alarm in told.alarms}
    names_now = {alarm.name for alarm in alarms}
    begun = {alarm.name.value: alarm.text for alarm in alarms if alarm.name not in names_before}
    ended = sorted(name.value for name in names_before - names_now)
    if not (begun or ended):
        return []
    notice = write_alarm_notice(begun, ended, world.settings, world.clock.now())
    # Only the folder's one server writes this state, so no other commit can get in first.
    world.states.commit(_TOLD_KEY, version, _Told(alarms=tuple(alarms)), [notice], expires=None)
    publish_bulletins(event=None, world=world)  # It sends all that is in the outbox, and so this notice.
    return [
        *(_("Alarm {name}: {text}", name=name, text=text) for name, text in begun.items()),
        *(_("Alarm {name} has ended", name=name) for name in ended),
    ]


def _failures(machine: StateMachine, now: datetime) -> Translatable | None:
    """Describe the newest dead letter, if it is recent."""
    letter = machine.newest_dead_letter()
    # Without `abs`, a letter that a wrong clock dated far ahead would sound the alarm until that date.
    if letter and abs(now - letter.at) < FAILURE_SOUNDS_FOR:
        return _("{doing} failed at {at}: {error}", doing=letter.doing, at=jst_text(letter.at), error=letter.error)
    return None


def _backlog(world: EmbeddedWorld, now: datetime) -> Translatable | None:
    """Describe the queue of uploads, if the oldest has waited longer than one run of the flow may take on AWS."""
    uploads = (queued for _number, queued in world.uploads.waiting())
    oldest = next(uploads, None)
    if oldest and now - oldest.queued_at > LONGEST_EXECUTION:
        return _(
            "Uploads have waited to be judged since {queued_at}: {count:,} in all.",
            queued_at=jst_text(oldest.queued_at),
            count=len(world.uploads),
        )
    return None


def _rejection(world: EmbeddedWorld, now: datetime) -> Translatable | None:
    """Describe the newest rejection of a live file, if it is recent and the file has not been uploaded again."""
    notes = uncorrected_rejections(world, since=now - REJECTION_SOUNDS_FOR)
    # Without `abs`, a rejection that a wrong clock dated far ahead would sound the alarm until that date.
    recent = (note for note in notes if abs(now - note.rejected_at) < REJECTION_SOUNDS_FOR)
    newest = next(recent, None)
    return _("A file was rejected. {note}", note=newest.message) if newest else None


def _unsent(world: EmbeddedWorld, now: datetime) -> Translatable | None:
    """Say so if a message is stuck in the outbox."""
    if longest_wait(world.outbox, now) > LONGEST_WAIT:
        return _("A message has waited in the outbox for over {minutes} minutes.", minutes=LONGEST_WAIT // MINUTE)
    return None


def _failing_recipients(world: EmbeddedWorld) -> Translatable | None:
    """Name the recipients that keep failing, if there are any."""
    failing = [
        _("{who}: {reason}", who=recipient.label, reason=failure.reason)
        for recipient, failure in Recipients(world).failing()
    ]
    return _("Posts keep failing. {failing}", failing=joined(failing, "; ")) if failing else None


def _silent_feed(health: Health, now: datetime) -> Translatable | None:
    """Say so if the feed has been silent for `FEED_SILENCE`: no live file yet, or every product overdue."""
    if not (health.is_silent and health.started_at):
        return None
    if not health.has_had_input:
        return _("No live file has come.") if now - health.started_at >= FEED_SILENCE else None
    # The silence began when the last product became overdue. There is always one, so `default` is only a guard.
    since = max((trouble.since for trouble in health.overdue.values()), default=health.started_at)
    if now - since >= FEED_SILENCE:
        return _("Every product has been overdue since {since}.", since=jst_text(since))
    return None


def _silent_watchdog(health: Health, now: datetime) -> Translatable | None:
    """Say so if the watchdog has not checked the feed lately."""
    if health.checked_at is None:
        return _("The watchdog has never run.")
    if now - health.checked_at > WATCHDOG_SILENCE:
        return _("The watchdog has not run since {checked_at}.", checked_at=jst_text(health.checked_at))
    return None


def _low_disk(folder: Path) -> Translatable | None:
    """Say so if the disk will soon be full, while there is still room to tell the operators."""
    free_bytes = shutil.disk_usage(folder).free
    if free_bytes < LEAST_FREE_BYTES:
        return _("The data folder's disk has only {megabytes} MB free.", megabytes=free_bytes // 1_000_000)
    return None
