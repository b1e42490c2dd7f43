"""A stack on moto, for the commands that work on a deployed one."""

import pytest
from botocore.client import BaseClient

from senjo.times import MINUTE
from senjo_cli.ops import deployment
from support.scenes import (
    T,
)


class StackClock:
    """The operator's clock. While a command waits, the stack does its work."""

    def __init__(self, stack):
        self.stack = stack

    def now(self):
        return self.stack.lambdas.advance_to(T + 9 * MINUTE)

    def sleep(self, duration):
        self.stack.run_pending()
        self.stack.lambdas.advance_to(self.now() + duration)


@pytest.fixture
def live(deploy, monkeypatch):
    stack = deploy({"watchdog.expected": "rain,flood_risk"})
    stack.clock = StackClock(stack)
    stack.in_sandbox = False
    monkeypatch.setattr(deployment, "runtime", type("Runtime", (), {"clock": lambda: stack.clock}))
    # moto has no SMS sandbox.
    call = BaseClient._make_api_call
    monkeypatch.setattr(
        BaseClient,
        "_make_api_call",
        lambda client, operation, parameters: (
            {"IsInSandbox": stack.in_sandbox} if "Sandbox" in operation else call(client, operation, parameters)
        ),
    )
    return stack
