"""The flow on the embedded world, with a clock that the test moves. It is far quicker than the stack on moto."""

import json
import os
import shutil
import tempfile
import weakref
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from senjo.aws.sns import topic_name
from senjo.embedded.state_machine import StateMachine
from senjo.embedded.world import embedded_world
from senjo.flow.draw import NewOutputs, draw
from senjo.flow.ingest import Upload, ingest
from senjo.reports.cycle_report import report_key
from senjo.settings import Settings, flatten
from senjo.times import MINUTE
from support.scenes import T

_LONG_AGO = datetime(1980, 1, 1, tzinfo=UTC)
_PROTOCOLS = {"email": ["email"], "json": ["https"], "sms": ["sms"], "all": ["email", "sms", "https"]}


def _folder_in_memory():
    """Return Linux's folder in memory, where files are quicker, or None if it is absent or as small as in Docker."""
    folder = "/dev/shm"
    if os.access(folder, os.W_OK) and shutil.disk_usage(folder).free > 2**30:
        return folder
    return None


@dataclass(frozen=True)
class Received:
    """One message as a subscriber with no filter would get it. The topic has its name in the template."""

    topic: str
    protocol: str
    subject: str
    message: str


class ManualClock:
    """A clock that moves only when it is told to, or slept on."""

    def __init__(self, moment=_LONG_AGO):
        self.moment = moment

    def now(self):
        return self.moment

    def sleep(self, duration):
        self.moment += duration

    def advance_to(self, moment):
        self.moment = max(moment, self.moment)
        return self.moment


class Flow:
    """A world of its own, whose clock moves to each upload's moment and never back. A dead letter fails the test.

    `upload`, `tick`, `draw`, `bucket` and `inbox` are those of `LocalStack`, so the helpers in `scenes` serve both.
    """

    def __init__(self, settings=None, *, start=None, open_data=False):
        """Make an empty world or, given another flow as its `start`, a copy of that one's files, states and time."""
        cleanup = ExitStack()
        weakref.finalize(self, cleanup.close)
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(dir=_folder_in_memory())))
        self.settings = Settings.from_values(settings or {})
        if open_data:
            self.settings = self.settings.with_open_data()
        self.clock = ManualClock()
        if start:
            start._copy_to(folder)
            self.clock.advance_to(start.now)
        self.world = cleanup.enter_context(embedded_world(folder, self.settings, self.clock, is_durable=False))
        # No other process opens this world, so SQLite need not lock its file for each statement.
        self.world.database.execute("PRAGMA locking_mode = EXCLUSIVE")
        self.machine = StateMachine(self.world)
        self.inputs = self.world.inputs
        self.work = self.world.work
        self.outputs = self.world.outputs
        self.out = folder / "outputs"
        """The folder of the outputs, which commands such as `senjo explain` read."""

    @property
    def now(self):
        return self.clock.now()

    @property
    def inbox(self):
        """What subscribers by e-mail, SMS and webhook would have got so far."""
        received = []
        for each in self.world.topics.published():
            message = each.message
            texts = {"email": message.email, "sms": message.sms, "https": message.json_body}
            for protocol in _PROTOCOLS[each.body]:
                received.append(
                    Received(topic_name(message.topic, each.body), protocol, message.subject, texts[protocol])
                )
        return received

    def bucket(self, logical_id):
        """Return the bucket that has this name in the template."""
        return {"InputBucket": self.inputs, "WorkBucket": self.work, "OutputBucket": self.outputs}[logical_id]

    def upload(self, key, data, moment):
        """Send one file through the whole flow, even a bad one, and return what Ingest made of it."""
        ingested = self.machine.execute(self._arrive(key, data, moment))
        assert self.machine.dead_letters() == []
        return [ingested]

    def draw(self):
        """Have Draw rewrite the state and the page of each scope that has new outputs."""
        self.machine.redraw()
        assert self.machine.dead_letters() == []

    def at(self, moment):
        """Return the same world with a clock of its own, for a step that runs early or late."""
        return replace(self.world, clock=ManualClock(moment))

    def store(self, *files):
        """Have Ingest store these files, and return the cycles that they set off without judging them."""
        cycles = []
        for file in files:
            result = ingest(self._arrive(*file), self.world)
            assert not result.rejected, self.rejections()
            cycles += result.cycles
        return cycles

    def send(self, *files):
        """Send these files through the whole flow. A rejected one fails the test."""
        for file in files:
            [result] = self.upload(*file)
            assert not result.rejected, self.rejections()

    def judge(self, cycles):
        for cycle in cycles:
            self.machine.run_cycle(cycle)
        assert self.machine.dead_letters() == []

    def tick(self, moment):
        """Run what the template schedules for this minute."""
        self.clock.advance_to(moment)
        self.machine.tick(moment)
        assert self.machine.dead_letters() == []

    def play(self, files, minutes, start=T):
        """Send the files at their own moments, with the schedules running at these minutes from the start."""
        ticks = [(None, None, start + minute * MINUTE) for minute in minutes]
        for file in sorted([*files, *ticks], key=lambda file: file[2]):
            if file[0]:
                self.send(file)
            else:
                self.tick(file[2])

    def messages(self):
        """Return the messages that have been published, in order, and then those that still wait."""
        published = [each.message for each in self.world.topics.published() if each.body in ("json", "all")]
        waiting = [each.message for each in self.world.outbox.backlog().unsent]
        return published + sorted(waiting, key=lambda message: (message.issued_at, message.n))

    def told(self, topic="bulletins", kind=""):
        """Return the JSON of the messages on a topic whose kind starts like this."""
        messages = (each for each in self.messages() if each.topic == topic and each.kind.startswith(kind))
        return [json.loads(each.json_body) for each in messages]

    def rejections(self):
        return [json.loads(self.outputs.get(entry.key)) for entry in self.outputs.list("") if "rejected/" in entry.key]

    def report(self, base_time=T):
        return json.loads(self.outputs.get(report_key(base_time)))

    def situation(self):
        draw(NewOutputs(keys=("a live output",)), self.world)
        return json.loads(self.outputs.get("state.json"))

    def _copy_to(self, folder):
        shutil.copytree(self.out.parent, folder, ignore=shutil.ignore_patterns("senjo.sqlite*"), dirs_exist_ok=True)
        self.world.database.execute("VACUUM INTO ?", str(folder / "senjo.sqlite"))

    def _arrive(self, name, data, moment):
        uploaded_at = self.clock.advance_to(moment)
        self.inputs.put(name, data)
        return Upload(key=name, uploaded_at=uploaded_at)


class _RunFlow(Flow):
    """A flow that answers an upload in JSON, as the state machine does."""

    def upload(self, key, data, moment):
        return [ingested.to_json() for ingested in super().upload(key, data, moment)]


def flow_as_local_stack(settings):
    """Stand in for `local_stack`, in `senjo run`."""
    return nullcontext(_RunFlow(dict(flatten(settings.to_json()))))
