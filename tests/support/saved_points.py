"""Saved points of a local stack, so that a sweep of faults need not repeat the work that they do not touch."""

import json
from copy import deepcopy
from dataclasses import dataclass
from datetime import datetime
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
    items: dict
    deliveries: list
    now: datetime

    def fingerprint(self):
        """Return a value that is equal for two points only if they hold the same."""
        items = [item.to_json() for partition in self.items.values() for item in partition.values()]
        written_items = frozenset(json.dumps(item, sort_keys=True, default=repr) for item in items)
        return frozenset(self.objects.items()), written_items, repr(self.deliveries), self.now


class SavedPoints:
    """Saves and restores one stack."""

    def __init__(self, stack):
        self._stack = stack
        self._s3 = s3_backends[DEFAULT_ACCOUNT_ID]["aws"]
        self._buckets = [stack.ref("WorkBucket"), stack.ref("OutputBucket")]
        self._table_name = stack.ref("StateTable")
        self._redraws = stack.ref("Redraws")

    def save(self):
        items = deepcopy(self._table().items)
        return SavedPoint(self._objects(), items, list(self._stack.deliveries), self._stack.lambdas.now)

    def restore(self, point):
        present = self._objects()
        for bucket, key in present.keys() - point.objects.keys():
            self._s3.delete_object(bucket, key)
        for (bucket, key), stored in point.objects.items() - present.items():
            self._s3.put_object(bucket, key, stored.content).set_metadata(dict(stored.metadata))
        take_messages(self._redraws)
        self._table().items = deepcopy(point.items)
        self._stack.deliveries[:] = point.deliveries
        self._stack.lambdas.now = point.now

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
    """

    def __init__(self, stack):
        self.fault = None
        """Until this has struck, its function is always really run."""
        self._points = SavedPoints(stack)
        self._call = stack.lambdas.call
        self._outcomes = {}

    def __call__(self, function, event):
        if self.fault and self.fault.function == function and not self.fault.struck:
            return self._call(function, event)
        start = function, json.dumps(event, sort_keys=True), self._points.save().fingerprint()
        if start in self._outcomes:
            reply, end = self._outcomes[start]
            self._points.restore(end)
        else:
            reply = self._call(function, event)
            self._outcomes[start] = reply, self._points.save()
        return reply
