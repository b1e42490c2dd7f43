"""Saved points of a local stack, so that a sweep of faults need not repeat the work that they do not touch."""

import json
import uuid
from collections import Counter
from copy import deepcopy
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import NamedTuple

from moto.core.models import DEFAULT_ACCOUNT_ID
from moto.dynamodb.models import dynamodb_backends
from moto.s3.models import FakeKey, s3_backends

from senjo_cli.local.moto_backends import REGION, take_messages


class StoredObject(NamedTuple):
    content: bytes
    metadata: tuple


@dataclass(frozen=True)
class SavedPoint:
    """All that a function can change: the work and output buckets, the table, what was delivered, and the clock."""

    objects: dict
    items: frozenset
    """The table's items, each as JSON."""
    deliveries: list
    now: datetime

    def fingerprint(self):
        """Return a value that is equal for two points only if they hold the same."""
        return frozenset(self.objects.items()), self.items, repr(self.deliveries), self.now


class SavedPoints:
    """Saves and restores one stack."""

    def __init__(self, stack):
        self._stack = stack
        self._s3 = s3_backends[DEFAULT_ACCOUNT_ID]["aws"]
        self._buckets = [stack.ref("WorkBucket"), stack.ref("OutputBucket")]
        self._table_name = stack.ref("StateTable")
        self._queues = [stack.ref("Redraws"), stack.ref("Deliveries")]
        self._saved_items = {}

    def save(self):
        items = self._items()
        for written in items.keys() - self._saved_items.keys():
            self._saved_items[written] = deepcopy(items[written])
        return SavedPoint(self._objects(), frozenset(items), list(self._stack.deliveries), self._stack.lambdas.now)

    def restore(self, point):
        present = self._objects()
        for bucket, key in present.keys() - point.objects.keys():
            self._s3.delete_object(bucket, key)
        for (bucket, key), stored in point.objects.items() - present.items():
            self._s3.put_object(bucket, key, stored.content).set_metadata(dict(stored.metadata))
        for queue in self._queues:
            take_messages(queue)
        self._restore_items(point.items)
        self._stack.deliveries[:] = point.deliveries
        self._stack.lambdas.now = point.now

    def _restore_items(self, wanted):
        partitions = self._table().items
        present = self._items()
        for written in present.keys() - wanted:
            item = present[written]
            del partitions[item.hash_key][item.range_key]
        for written in wanted - present.keys():
            item = deepcopy(self._saved_items[written])
            partitions[item.hash_key][item.range_key] = item

    def _items(self):
        """Return the table's items by their JSON."""
        items = (item for partition in self._table().items.values() for item in partition.values())
        return {json.dumps(item.to_json(), sort_keys=True, default=repr): item for item in items}

    def _table(self):
        return dynamodb_backends[DEFAULT_ACCOUNT_ID][REGION].tables[self._table_name]

    def _objects(self):
        objects = {}
        for bucket in self._buckets:
            for key, newest in self._s3.get_bucket(bucket).keys.items():
                if isinstance(newest, FakeKey):  # Otherwise it marks a deletion.
                    objects[bucket, key] = StoredObject(newest.value, tuple(sorted(newest.metadata.items())))
        return objects


class Recall:
    """Stands in for `Lambdas.call`, and runs a function only once for each event and each point that it starts from.

    A function that is given the same event, stores and clock again would do the same again. So the stack is put
    where it left it then. Whatever a fault has changed, however little, makes a new point, and is really run on.

    A publisher's name is the one thing left to chance, so `new_name` stands in for that.
    """

    def __init__(self, stack):
        self._stack = stack
        self._fault = None
        self._phase = None
        self._calls = Counter()
        self._running = None
        self._points = SavedPoints(stack)
        self._call = stack.lambdas.call
        self._outcomes = {}

    def begin(self, fault):
        """Begin a trial. Until its fault has struck, that function is always really run."""
        self._fault = fault
        self._phase = "upload"
        self._calls.clear()

    def tick(self, moment):
        """Run the schedules, once for each point that a trial has come to."""
        self._phase = "tick"
        self._calls.clear()
        self._once(moment, partial(self._stack.tick, moment))

    def new_name(self):
        """Return a UUID that no other call of a function gets in this trial."""
        return uuid.uuid5(uuid.NAMESPACE_OID, self._running)

    def __call__(self, function, event):
        self._calls[function] += 1
        self._running = f"{self._phase} {function} {self._calls[function]}"
        if self._fault.function == function and not self._fault.struck:
            return self._call(function, event)
        return self._once((self._running, json.dumps(event, sort_keys=True)), partial(self._call, function, event))

    def _once(self, name, action):
        start = name, self._points.save().fingerprint()
        if start in self._outcomes:
            reply, end = self._outcomes[start]
            self._points.restore(end)
        else:
            reply = action()
            self._outcomes[start] = reply, self._points.save()
        return reply
