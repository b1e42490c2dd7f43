"""Watches the AWS calls that handlers make: for the tests of faults and roles, and for the cost table."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any
from unittest.mock import patch

from botocore.client import BaseClient

from senjo_cli.local.lambdas import Lambdas


@dataclass(frozen=True)
class Call:
    """One AWS call of one handler."""

    function: str
    service: str
    operation: str
    parameters: dict[str, Any]


@contextmanager
def intercepting(lambdas: Lambdas, intercept: Callable[[Call, Callable[[], Any]], Any]) -> Iterator[None]:
    """Within the `with` block, call `intercept` in place of each AWS call that a handler makes.

    `intercept` gets the `Call`, and a function that goes ahead with the real call. What it returns is the reply that
    the handler gets. Calls from outside a handler are left alone.
    """
    original = BaseClient._make_api_call  # type: ignore[attr-defined]

    def make_api_call(client: BaseClient, operation: str, parameters: dict[str, Any]) -> Any:
        proceed = partial(original, client, operation, parameters)
        if not lambdas.running:
            return proceed()
        service = client.meta.service_model.service_name
        return intercept(Call(lambdas.running, service, operation, parameters), proceed)

    with patch.object(BaseClient, "_make_api_call", make_api_call):
        yield
