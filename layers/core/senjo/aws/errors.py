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


# The state machine's time allows many retries of a failure that came this soon, and one of any other.
QUICK_FAILURE = timedelta(seconds=5)


class SlowTransientError(TransientError):
    """Trying again can succeed, but this try took long."""


@contextmanager
def naming_transient_failures() -> Iterator[None]:
    """Give a handler's passing failures the names that the state machine retries. Most start as ClientError."""
    started_at = runtime.clock().now()
    try:
        yield
    except Exception as error:
        if _is_transient(error):
            if runtime.clock().now() - started_at > QUICK_FAILURE:
                raise SlowTransientError(describe_failure(error)) from error
            raise TransientError(describe_failure(error)) from error
        if isinstance(error, ExceptionGroup):
            raise RuntimeError(describe_failure(error)) from error
        raise


def _is_transient(error: Exception) -> bool:
    if isinstance(error, ExceptionGroup):
        return any(map(_is_transient, error.exceptions))
    if isinstance(error, exceptions.ClientError):
        reply = error.response
        codes = {reply["Error"].get("Code"), *(reason.get("Code") for reason in reply.get("CancellationReasons", ()))}
        return reply.get("ResponseMetadata", {}).get("HTTPStatusCode", 0) >= 500 or bool(codes & _BUSY)
    return isinstance(error, (TransientError, *_NETWORK))
