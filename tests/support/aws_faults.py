"""Makes AWS calls of the local stack fail."""

from itertools import count

from botocore.exceptions import ClientError, ReadTimeoutError


def aws_error(code, status, **more):
    return ClientError({"Error": {"Code": code}, "ResponseMetadata": {"HTTPStatusCode": status}, **more}, "Call")


class Fault:
    """Fails a function's call with this number, before or after it takes effect.

    Each function's calls are counted apart, since the two publishers may run in either order.
    """

    def __init__(self, function, number, when):
        self.function = function
        self.number = number
        self.when = when
        self.struck = None
        self._calls = count()

    def __call__(self, call, proceed):
        if call.function != self.function or next(self._calls) != self.number:
            return proceed()
        self.struck = call
        if self.when == "before":
            raise aws_error("InternalError", 500)
        try:
            proceed()
        finally:
            raise ReadTimeoutError(endpoint_url="the reply was lost")


def is_unrecorded(fault, topic_arn, body):
    """Say whether the fault fell between sending this body and marking it sent."""
    if fault.when == "after":
        return fault.struck.parameters.get("TopicArn") == topic_arn
    return fault.struck.parameters.get("ExpressionAttributeValues") == {":body": {"SS": [body]}}


def refusing(is_refused, tries=None):
    """Return an interceptor that denies the calls that `is_refused` picks, and adds them to `tries`."""

    def intercept(call, proceed):
        if not is_refused(call):
            return proceed()
        if tries is not None:
            tries.append(call)
        raise aws_error("AccessDenied", 403)

    return intercept
