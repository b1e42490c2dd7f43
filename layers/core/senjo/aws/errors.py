"""Tells the state machine which failures are worth another try."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from botocore import exceptions

from senjo.aws import runtime
from senjo.errors import TransientError, describe_failure

_NETWORK = (exceptions.ConnectionError, exceptions.HTTPClientError, exceptions.IncompleteReadError)
# The transient failures that come with a status under 500.
_BUSY = {
    "ProvisionedThroughputExceededException",
    "RequestLimitExceeded",
    "RequestTimeout",
    "Throttled",
    "Throttling",
    "ThrottlingError",
    "ThrottlingException",
    "TransactionConflictException",
    "TransactionInProgressException",
}


# A try that fails within this time is repeated several times. A slower one is repeated only once, so that the state
# machine does not run out of time.
QUICK_FAILURE = timedelta(seconds=5)


class SlowTransientError(TransientError):
    """Trying again can succeed, but this try took long."""


@contextmanager
def naming_transient_failures() -> Iterator[None]:
    """Wrap a handler so that the state machine can tell which of its failures are worth another try.

    Such a failure is raised as TransientError, or as SlowTransientError if this try took longer than `QUICK_FAILURE`.
    The state machine goes by an error's name alone, and boto3 raises most failures as ClientError, whether or not they
    will pass.
    """
    started_at = runtime.clock().now()
    try:
        yield
    except Exception as error:
        if _is_transient(error):
            if runtime.clock().now() - started_at > QUICK_FAILURE:
                raise SlowTransientError(describe_failure(error)) from error
            raise TransientError(describe_failure(error)) from error
        if isinstance(error, ExceptionGroup):
            # A group's own message does not say what its failures were.
            raise RuntimeError(describe_failure(error)) from error
        raise


def _is_transient(error: Exception) -> bool:
    """Say whether another try may succeed: AWS was busy or at fault, the network failed, or the error says so."""
    if isinstance(error, ExceptionGroup):
        return any(map(_is_transient, error.exceptions))
    if isinstance(error, exceptions.ClientError):
        reply = error.response
        codes: set[str | None] = {reply["Error"].get("Code")}
        # A cancelled DynamoDB transaction also has a code for each of its items.
        codes.update(reason.get("Code") for reason in reply.get("CancellationReasons", ()))
        http_status = reply.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
        is_server_fault = http_status >= 500
        is_busy = any(code in _BUSY for code in codes)
        return is_server_fault or is_busy
    return isinstance(error, (TransientError, *_NETWORK))
