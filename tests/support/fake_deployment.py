"""Stands in for a deployed stack in tests of `senjo tables` and `senjo upload`."""

from types import SimpleNamespace

from support.weather import NOON


class FakeDeployment:
    """A deployed stack in memory, which ingests each file as it is put."""

    def __init__(self, flow):
        self.flow, self.time, self.sent = flow, NOON, []
        self.clock, self.session = self, SimpleNamespace(client=lambda _: self)

    def now(self):
        return self.time

    def sleep(self, duration):
        self.time += duration

    def output(self, name):
        return name

    def bucket(self, name):
        return self.flow.work

    def put_object(self, **call):
        self.sent.append((call["Key"], self.time))
        self.flow.store((call["Key"], call["Body"], self.time))
