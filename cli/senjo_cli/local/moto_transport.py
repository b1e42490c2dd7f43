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
    """Within the `with` block, pass botocore's requests straight to moto, without signing or retrying them."""
    with (
        patch.object(EndpointRulesetResolver, "construct_endpoint", _cached_endpoint),
        # To send a checksum after the body, botocore would cut the body into chunks, only for moto to join them again.
        patch.object(httpchecksum, "_apply_request_trailer_checksum", _checksum_in_a_header),
        patch.object(Endpoint, "make_request", _send_unsigned),
        patch.object(BotocoreStubber, "process_request", _call_moto_handler),
        patch.object(responses.BaseResponse, "_get_action_from_request", _cached_action),
        patch.object(responses, "parse_qsl", _parse_unless_json),
    ):
        yield


def _cached_endpoint(resolver: Any, operation_model: Any, call_args: Any, request_context: Any) -> Any:
    """Return the endpoint (the URL) for a client's call, working it out once for each operation and bucket.

    botocore would work it out again for each S3 key.
    """
    # Each client has a resolver of its own, so the cache is kept on the resolver.
    if not hasattr(resolver, "known_endpoints"):
        resolver.known_endpoints = {}
    bucket = call_args.get("Bucket") if call_args else None
    cache_key = (operation_model.name, bucket)
    if cache_key not in resolver.known_endpoints:
        resolver.known_endpoints[cache_key] = _construct_endpoint(resolver, operation_model, call_args, request_context)
    return resolver.known_endpoints[cache_key]


def _send_unsigned(endpoint: Any, operation_model: Any, parts: dict[str, Any]) -> Any:
    """Stand in for botocore's `make_request`: send a request with a dummy signature, and without retries.

    `parts` holds the request's method, URL, headers, body and context. Return the HTTP response and its parsed content,
    as a pair.
    """
    # All that moto reads of a signature is its region.
    region = parts["context"]["client_region"]
    signature = f"AWS4-HMAC-SHA256 Credential=local/19700101/{region}/local/aws4_request"
    headers = parts["headers"] | {"Authorization": signature}
    is_streamed = operation_model.has_streaming_output
    request = AWSPreparedRequest(parts["method"], parts["url"], headers, parts["body"], is_streamed)
    reply, error = endpoint._do_get_response(request, operation_model, parts["context"])
    if error:
        raise error
    return reply


def _call_moto_handler(_: BotocoreStubber, boto_request: Any) -> Any:
    """Pass a request to moto's handler for its URL. Return `(status, headers, body)`, or None if there is none."""
    url = urlsplit(boto_request.url)
    origin = f"{url.scheme}://{url.netloc}"
    for pattern, handler in _routes(origin):
        if pattern.match(origin + url.path):
            request = _as_received(boto_request, url)
            try:
                return handler(request, boto_request.url, request.headers)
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
            # moto files a service that has no regions, such as IAM, under "aws".
            backend = regions[REGION if REGION in regions else "aws"]
            routes += [(re.compile(pattern), handler) for pattern, handler in backend.urls.items()]
    return routes


def _as_received(boto_request: Any, url: SplitResult) -> Request:
    """Turn botocore's request into the WSGI request that moto's handlers expect, with its body already read."""
    environ = {_environ_key(name): _as_text(value) for name, value in boto_request.headers.items()}
    # botocore holds a form's fields as a dict. They are passed on as they are, to save encoding and decoding them.
    is_form = isinstance(boto_request.body, dict)
    data = b"" if is_form else _as_bytes(boto_request.body)
    request: Any = Request(
        {
            **environ,
            "REQUEST_METHOD": boto_request.method,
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
        request.form = ImmutableMultiDict({name: _as_text(value) for name, value in boto_request.body.items()})
    return request  # type: ignore[no-any-return]


def _as_text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _as_bytes(body: Any) -> bytes:
    if hasattr(body, "read"):
        return bytes(body.read())
    return body.encode() if isinstance(body, str) else bytes(body or b"")


def _cached_action(handler: Any, request: Request) -> str:
    """Return the name of the AWS operation that a request calls, and remember it on moto's `handler` of the request.

    moto asks for the name several times, and would search its routes each time.
    """
    if not getattr(handler, "known_action", None):
        handler.known_action = _find_action(handler, request)
    return str(handler.known_action or "")


def _parse_unless_json(body: str, **options: Any) -> list[tuple[str, str]]:
    """Return a form's names and values, or an empty list if the body is JSON.

    moto parses every body as a form, and uses nothing of the result for JSON.
    """
    return [] if body.startswith("{") else parse_qsl(body, **options)
