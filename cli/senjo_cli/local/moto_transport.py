"""A short way from botocore to moto, for requests that never leave the process.

botocore still checks and serializes each call and parses its reply, and moto's own handler still answers it. What is
left out serves only a network: signatures, which moto does not check, retries, and encoding a form to decode it again.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from io import BytesIO
from typing import Any
from unittest.mock import patch
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from botocore import httpchecksum
from botocore.awsrequest import AWSPreparedRequest
from botocore.endpoint import Endpoint
from botocore.regions import EndpointRulesetResolver
from moto import backends
from moto.backend_index import backend_url_patterns
from moto.core import responses
from moto.core.botocore_stubber import BotocoreStubber
from moto.core.models import DEFAULT_ACCOUNT_ID
from moto.core.request import Request, environ_key_for_header
from werkzeug.datastructures import ImmutableMultiDict
from werkzeug.exceptions import HTTPException

from senjo_cli.local.moto_backends import REGION

_construct_endpoint: Any = EndpointRulesetResolver.construct_endpoint
_checksum_in_a_header = vars(httpchecksum)["_apply_request_header_checksum"]
_find_action = responses.BaseResponse._get_action_from_request
_environ_key = cache(environ_key_for_header)
_NOTHING: ImmutableMultiDict[str, str] = ImmutableMultiDict()


@contextmanager
def short_transport() -> Iterator[None]:
    """Apply the patches."""
    with (
        patch.object(EndpointRulesetResolver, "construct_endpoint", _endpoint_once),
        # In a trailer, a checksum has the body cut into chunks, which moto would join again.
        patch.object(httpchecksum, "_apply_request_trailer_checksum", _checksum_in_a_header),
        patch.object(Endpoint, "make_request", _send_unsigned),
        patch.object(BotocoreStubber, "process_request", _answer),
        patch.object(responses.BaseResponse, "_get_action_from_request", _action_once),
        patch.object(responses, "parse_qsl", _parse_unless_json),
    ):
        yield


def _endpoint_once(resolver: Any, operation_model: Any, call_args: Any, request_context: Any) -> Any:
    """Work out a client's endpoint once for each operation and bucket. botocore would do so again for each key."""
    known = vars(resolver).setdefault("known_endpoints", {})
    call = (operation_model.name, (call_args or {}).get("Bucket"))
    if call not in known:
        known[call] = _construct_endpoint(resolver, operation_model, call_args, request_context)
    return known[call]


def _send_unsigned(endpoint: Any, operation_model: Any, parts: dict[str, Any]) -> Any:
    """Send a request once, as it was serialized, and return the reply both raw and parsed."""
    # All that moto reads of a signature is its region.
    scope = f"AWS4-HMAC-SHA256 Credential=local/19700101/{parts['context']['client_region']}/local/aws4_request"
    headers = parts["headers"] | {"Authorization": scope}
    is_streamed = operation_model.has_streaming_output
    request = AWSPreparedRequest(parts["method"], parts["url"], headers, parts["body"], is_streamed)
    reply, error = endpoint._do_get_response(request, operation_model, parts["context"])
    if error:
        raise error
    return reply


def _answer(_: BotocoreStubber, sent: Any) -> Any:
    """Return moto's status, headers and body, or None if it has no handler for the URL."""
    url = urlsplit(sent.url)
    origin = f"{url.scheme}://{url.netloc}"
    for pattern, handler in _routes(origin):
        if pattern.match(origin + url.path):
            request = _as_received(sent, url)
            try:
                return handler(request, sent.url, request.headers)
            except HTTPException as error:
                return error.code, error.get_headers(), error.get_body()
    return None


@cache
def _routes(origin: str) -> list[tuple[re.Pattern[str], Callable[..., Any]]]:
    """List the URL patterns that moto serves on a host, each with its handler."""
    routes = []
    for service, hosts in backend_url_patterns:
        if hosts.match(f"{origin}/"):
            regions = backends.get_backend(service)[DEFAULT_ACCOUNT_ID]  # type: ignore[call-overload]
            backend = regions[REGION if REGION in regions else "aws"]
            routes += [(re.compile(pattern), handler) for pattern, handler in backend.urls.items()]
    return routes


def _as_received(sent: Any, url: SplitResult) -> Request:
    """Make the request that a web server would hand to moto, with its body already read."""
    environ = {_environ_key(name): _as_text(value) for name, value in sent.headers.items()}
    is_form = isinstance(sent.body, dict)
    data = b"" if is_form else _as_bytes(sent.body)
    request: Any = Request(
        {
            **environ,
            "REQUEST_METHOD": sent.method,
            "HTTP_HOST": url.netloc,
            "RAW_URI": url.path,
            "PATH_INFO": unquote(url.path, "latin-1"),
            "QUERY_STRING": url.query,
            "CONTENT_LENGTH": str(len(data)),
            "wsgi.url_scheme": url.scheme,
            "wsgi.input": BytesIO(data),
        },
        populate_request=False,
    )
    request.url_root = f"{url.scheme}://{url.netloc}/"
    request.data = data
    request.files = _NOTHING
    request.form = _NOTHING
    if is_form:
        request.form = ImmutableMultiDict({name: _as_text(value) for name, value in sent.body.items()})
    return request  # type: ignore[no-any-return]


def _as_text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _as_bytes(body: Any) -> bytes:
    if hasattr(body, "read"):
        return bytes(body.read())
    return body.encode() if isinstance(body, str) else bytes(body or b"")


def _action_once(handler: Any, request: Request) -> str:
    """Find which operation a request calls. moto would search its routes again each time that it needs to know."""
    if not getattr(handler, "known_action", None):
        handler.known_action = _find_action(handler, request)
    return str(handler.known_action or "")


def _parse_unless_json(body: str, **options: Any) -> list[tuple[str, str]]:
    """Read a body as a form. moto tries that on JSON too, and uses nothing of the result."""
    return [] if body.startswith("{") else parse_qsl(body, **options)
