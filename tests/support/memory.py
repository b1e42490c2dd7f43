"""The flow's steps on buckets and a table in memory. It is far quicker than the local stack, and has no faults."""

import hashlib
import json
from types import SimpleNamespace

from senjo.flow.accumulate import accumulate
from senjo.flow.assess import assess
from senjo.flow.detect import detect
from senjo.flow.draw import draw
from senjo.flow.ingest import Ingest
from senjo.flow.issue import issue_cycle
from senjo.flow.publish_products import publish_products
from senjo.flow.watchdog import watch
from senjo.jobs.events import RAINBAND
from senjo.settings import Settings
from senjo.store.ledger import Ledger
from senjo.store.ports import Entry
from senjo.store.scope import Scope
from senjo.store.tables.remarks import tell_operators
from senjo.times import MINUTE, minute_stamp
from support.scenes import T


class MemoryBucket:
    def __init__(self):
        self.objects, self._versions, self._as_of = {}, {}, {}

    def get(self, key, at_most=None):
        if key not in self.objects:
            raise FileNotFoundError(key)
        return self.objects[key]

    def put(self, key, data):
        self.objects.pop(key, None)
        self.objects[key] = data
        self._versions[key] = hashlib.md5(data).hexdigest()

    def put_unless_newer(self, key, data, as_of):
        if self._as_of.get(key, as_of) > as_of:
            return False
        self._as_of[key] = as_of
        self.put(key, data)
        return True

    def update(self, key, change):
        data = change(self.objects.get(key))
        if data is not None:
            self.put(key, data)
        return data is not None

    def delete_unless_newer(self, key, as_of):
        if self._as_of.get(key, as_of) <= as_of:
            self.objects.pop(key, None)

    def list(self, prefix, start_after=""):
        keys = sorted(key for key in self.objects if key.startswith(prefix) and key > start_after)
        return [Entry(key, self._versions[key]) for key in keys]

    def newest(self, prefix, count):
        keys = [key for key in reversed(self.objects) if key.startswith(prefix)]
        return [Entry(key, self._versions[key]) for key in keys[:count]]


class MemoryStates:
    """States are kept as JSON, so that one which can't be read back fails here too."""

    def __init__(self):
        self.items, self.messages = {}, []

    def load(self, key, model):
        return model.model_validate_json(self.items.get(key, "{}")), 0

    def load_all(self, prefix, model):
        return {key.removeprefix(prefix): self.load(key, model)[0] for key in self.items if key.startswith(prefix)}

    def commit(self, key, version, state, messages, expires):
        self.items[key] = state.model_dump_json()
        self.messages += messages
        return True


class Flow:
    """A stack whose clock moves to each upload's moment, and never back."""

    def __init__(self, settings=None):
        self.settings = Settings.from_values(settings or {})
        self.inputs, self.work, self.outputs = MemoryBucket(), MemoryBucket(), MemoryBucket()
        self.states, self.now = MemoryStates(), None

    def store(self, *files):
        """Store these files, and return the cycles that they set off without judging them."""
        cycles = []
        for name, data, moment in files:
            self._advance_to(moment)
            self.inputs.put(name, data)
            result = self._ingest().upload(name, self.now)
            assert not result.rejected, [self.outputs.get(entry.key) for entry in self.outputs.list("rejected/")]
            tell_operators(result.remarks, self.ledger())
            cycles += result.cycles
        return cycles

    def send(self, *files):
        for file in files:
            self.judge(self.store(file))

    def judge(self, cycles):
        for cycle in cycles:
            if cycle.job == RAINBAND:
                step = detect(accumulate(cycle, self.work, self.settings.rainband, self.now), self.work, self.settings)
            else:
                step = assess(cycle, self.work, self.settings, self.now)
            publish_products(issue_cycle(step, self.work, self.ledger(cycle.scope)), self.work, self.outputs)

    def tick(self, moment):
        """Run what the template schedules for this minute."""
        self._advance_to(moment)
        if not moment.minute % 10:
            self.judge(self._ingest().tick().cycles)
        clock = SimpleNamespace(now=lambda: self.now)
        publisher = SimpleNamespace(clock=clock, outputs=self.outputs, send_unsent=list)
        watch(self.work, self.states, publisher, self.settings)

    def play(self, files, minutes, start=T):
        """Send the files at their own moments, with the schedules running at these minutes from the start."""
        ticks = [(None, None, start + minute * MINUTE) for minute in minutes]
        for file in sorted([*files, *ticks], key=lambda file: file[2]):
            if file[0]:
                self.send(file)
            else:
                self.tick(file[2])

    def ledger(self, scope=None):
        return Ledger(self.states, scope or Scope(), self.settings, self.now)

    def told(self, topic="bulletins", kind=""):
        """Return the JSON of the messages on a topic whose kind starts like this."""
        messages = (each for each in self.states.messages if each.topic == topic and each.kind.startswith(kind))
        return [json.loads(each.json_body) for each in messages]

    def report(self, base_time=T):
        return json.loads(self.outputs.get(f"cycles/{minute_stamp(base_time)}.json"))

    def situation(self):
        draw(self.work, self.outputs, self.ledger())
        return json.loads(self.outputs.get("state.json"))

    def _advance_to(self, moment):
        self.now = max(moment, self.now or moment)

    def _ingest(self):
        return Ingest(self.inputs, self.work, self.outputs, self.settings, self.now)
