"""Makes a function's AWS clients, with as little work as a cold start allows."""

import gc
from datetime import datetime
from email.utils import parsedate_to_datetime
from typing import Any

import botocore.session
from botocore.config import Config
from botocore.loaders import Loader
from botocore.utils import parse_timestamp

_SERVICES = ["dynamodb", "s3", "sns", "sqs", "ssm"]


class FunctionSession:
    """Makes clients as a `boto3.Session` does. boto3 would also import its transfers and resources, which go unused."""

    def __init__(self) -> None:
        """Set up a botocore session that looks for only a few services, and parses times with a faster parser."""
        # What has been imported by now is never freed, so spare the garbage collector from looking through it.
        gc.freeze()
        self._core = botocore.session.get_session()
        self._core.register_component("data_loader", _FewServices())
        self._core.get_component("response_parser_factory").set_parser_defaults(timestamp_parser=parse_time)

    def client(self, service_name: Any, *, config: Config | None = None) -> Any:
        """Make a client for a service, such as `s3`."""
        return self._core.create_client(service_name, config=config)


class _FewServices(Loader):
    """Reads the descriptions of AWS's services. botocore's own loader first looks into all 400 folders, twice."""

    def list_available_services(self, type_name: str) -> list[str]:
        """List the only AWS services that senjo's Lambda functions call, whatever `type_name` botocore asks for."""
        return _SERVICES


def parse_time(value: Any) -> datetime:
    """Read a time in one of AWS's replies: `2026-07-01T03:00:00Z`, or in a header `Wed, 01 Jul 2026 03:00:00 GMT`.

    Any other form is left to botocore's own parser, which is so slow that it would take most of the time of a listing.
    """
    if str(value).endswith("Z"):
        return datetime.fromisoformat(value)
    if str(value).endswith(" GMT"):
        return parsedate_to_datetime(value)
    return parse_timestamp(value)
