"""A data folder and a stack on moto, for the commands that work on either."""

import pytest
from botocore.client import BaseClient

from senjo.times import MINUTE
from senjo_cli.ops import deployment
from support.commanded_folder import CommandedFolder
from support.flow import ManualClock
from support.scenes import T


@pytest.fixture(autouse=True)
def no_chosen_senjo(monkeypatch):
    """Keep the commands from acting on the developer's own stack or data folder."""
    monkeypatch.delenv("SENJO_STACK", raising=False)
    monkeypatch.delenv("SENJO_DATA", raising=False)


@pytest.fixture
def served(tmp_path_factory, monkeypatch):
    """A data folder with no server running. SENJO_DATA names it, and the commands share its clock."""
    clock = ManualClock(T + 9 * MINUTE)
    path = tmp_path_factory.mktemp("data")
    monkeypatch.setattr("senjo_cli.ops.served_folder.SystemClock", lambda: clock)
    monkeypatch.setenv("SENJO_DATA", str(path))
    with CommandedFolder.made_at(path, clock, {"watchdog.expected": "rain,flood_risk"}) as folder:
        yield folder


class StackClock:
    """The operator's clock. While a command waits, the stack does its work."""

    def __init__(self, stack):
        self.stack = stack

    def now(self):
        return self.stack.lambdas.advance_to(T + 9 * MINUTE)

    def sleep(self, duration):
        self.stack.run_pending()
        self.stack.deliver()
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
