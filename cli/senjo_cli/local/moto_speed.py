"""Patches that spare moto and botocore from working one thing out again and again. None changes an answer."""

import importlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy, deepcopy
from functools import cache, lru_cache
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import botocore.session
import botocore.utils
import jsonpath_ng
import jsonpath_ng.ext
from botocore.hooks import EventAliaser
from botocore.loaders import create_loader
from moto.cloudformation.models import Stack
from moto.core import responses
from moto.core.base_backend import BaseBackend
from moto.core.serialize import XFormedAttributePicker
from moto.core.utils import camelcase_to_underscores, method_names_from_class
from moto.dynamodb.models import DynamoDBBackend
from moto.dynamodb.models.table import Table
from moto.dynamodb.parsing.expressions import UpdateExpressionParser  # type: ignore[attr-defined]
from moto.s3 import models as s3_models
from moto.s3 import notifications
from moto.s3.responses import S3Response
from moto.stepfunctions.parser.asl.component.common.path import result_path
from moto.stepfunctions.parser.asl.component.common.string import string_expression
from moto.stepfunctions.parser.asl.eval import states
from moto.stepfunctions.parser.asl.parse.asl_parser import AmazonStateLanguageParser
from moto.stepfunctions.parser.asl.utils import json_path

from senjo_cli.local.garbage import rare_collections

# These last as long as the process, so a second stack is much quicker than the first.
_create_loader = cache(create_loader)
_parse_definition = lru_cache(maxsize=4)(AmazonStateLanguageParser.parse)
_parse_path = cache(jsonpath_ng.ext.parse)
_parse_result_path = cache(jsonpath_ng.parse)
_parse_update = lru_cache(maxsize=64)(UpdateExpressionParser.make)
_method_names = cache(method_names_from_class)
_snake_case = cache(camelcase_to_underscores)
_detail_type = cache(notifications._detail_type)
_parse_time = lru_cache(maxsize=4096)(botocore.utils.parse_timestamp)
_reload = cache(importlib.reload)
_transact_write_items = DynamoDBBackend.transact_write_items
_place_result = result_path.ResultPath._eval_body
_subdomain_based_buckets = S3Response.subdomain_based_buckets
_possible_keys = XFormedAttributePicker.get_possible_keys
_keys_by_field: dict[tuple[Any, ...], list[str]] = {}
_URLS: Any = vars(BaseBackend)["urls"]
_urls_by_service: dict[type, Any] = {}


@contextmanager
def quicker_moto() -> Iterator[None]:
    """Speed up moto and botocore within the `with` block, mostly by caching. No reply changes.

    Each comment below says what work would be done without the patches under it.
    """
    with (
        rare_collections(),
        # Each session would read its services' models from disk.
        patch.object(botocore.session, "create_loader", _create_loader),
        # Each client would look for other names of each event. Only services that senjo does not call have any.
        patch.object(EventAliaser, "_alias_event_name", lambda _, name: name),
        # moto would parse the template's JSON as YAML, and the definition and its paths for each execution.
        patch.object(Stack, "_parse_template", _parse_as_json),
        patch.object(AmazonStateLanguageParser, "parse", _parse_definition),
        patch.object(json_path, "parse", _parse_path),
        patch.object(result_path, "parse", _parse_result_path),
        # For each request it would list a service's URLs and methods, and for S3 reload a module.
        patch.object(BaseBackend, "urls", property(_cached_urls)),
        patch.object(responses, "method_names_from_class", _method_names),
        patch.object(responses, "camelcase_to_underscores", _snake_case),
        patch.object(s3_models, "reload", _reload),
        patch.object(S3Response, "subdomain_based_buckets", staticmethod(_has_bucket_in_host)),
        # It would work out each name that a reply's field may have, and the kind of each S3 event.
        patch.object(XFormedAttributePicker, "get_possible_keys", _keys_of_field),
        patch.object(notifications, "_detail_type", _detail_type),
        # Each listing would parse each object's time again, to write it in another form.
        patch.object(botocore.utils, "parse_timestamp", _parse_time),
        _quicker_dynamodb(),
        # Each state would copy its input seven times. Only a ResultPath changes it, so that alone needs a copy.
        patch.object(states, "copy", SimpleNamespace(deepcopy=lambda value: value)),
        patch.object(result_path.ResultPath, "_eval_body", _place_result_in_a_copy),
        patch.object(string_expression, "copy", SimpleNamespace(deepcopy=_copy_json)),
    ):
        yield


@contextmanager
def _quicker_dynamodb() -> Iterator[None]:
    """Speed up moto's DynamoDB within the `with` block: its updates, its listings and its transactions."""
    with (
        # A parsed update expression is safe to cache, since moto changes only a copy of it.
        patch.object(UpdateExpressionParser, "make", _parse_update),
        patch.object(Table, "all_items", _all_items),
        patch.object(DynamoDBBackend, "transact_write_items", _transact),
    ):
        yield


def _parse_as_json(stack: Any) -> None:
    """Parse a moto stack's template as JSON. moto would parse it as YAML, which is much slower."""
    stack.template_dict = json.loads(stack.template)


def _cached_urls(backend: BaseBackend) -> Any:
    """Return moto's `urls` property, a service's handlers by URL pattern, working it out once for each service."""
    service = type(backend)
    if service not in _urls_by_service:
        _urls_by_service[service] = _URLS.fget(backend)
    return _urls_by_service[service]


def _keys_of_field(picker: XFormedAttributePicker, context: Any) -> list[str]:
    """List the attribute names under which moto looks for the value of one field of a reply, without repeats.

    The list is cached for each field. moto would work it out again for every reply.
    """
    parent = getattr(context.shape, "parent", None)
    parent_name = parent.name if parent else None
    # In botocore, a shape is the type of a field.
    cache_key = (context.service_model.service_name, parent_name, context.shape.name, context.key, type(context.obj))
    if cache_key not in _keys_by_field:
        _keys_by_field[cache_key] = list(dict.fromkeys(_possible_keys(picker, context)))
    return _keys_by_field[cache_key]


def _has_bucket_in_host(request: Any) -> bool:
    """Say whether an S3 request has its bucket in the host (`bucket.s3.amazonaws.com`), and not in the path."""
    return _host_names_a_bucket(request.headers["host"])


@lru_cache(maxsize=16)
def _host_names_a_bucket(host: str) -> bool:
    """Say whether an S3 host starts with a bucket's name. This is moto's own check, cached for each host."""
    request = SimpleNamespace(headers={"host": host})
    return _subdomain_based_buckets(request)


def _all_items(table: Any) -> list[Any]:
    """List a table's items in order of their two keys, which are strings. moto's own comparison is very slow."""
    items = [item for partition in table.items.values() for item in partition.values()]
    return sorted(items, key=lambda item: (item.hash_key.value, item.range_key.value))


def _place_result_in_a_copy(path: result_path.ResultPath, env: Any) -> None:
    """Apply a state's `ResultPath`, which writes its result into its input, to a copy of that input.

    `quicker_moto` stops moto from copying the input elsewhere, so the original is shared and must not change.
    """
    state_data = env.states._states_data
    original = state_data["input"]
    state_data["input"] = _copy_json(original)
    try:
        _place_result(path, env)
    finally:
        state_data["input"] = original


def _copy_json(value: Any) -> Any:
    """Copy a value as `deepcopy` does, but sooner where it is plain JSON."""
    if type(value) is dict:
        return {name: _copy_json(part) for name, part in value.items()}
    if type(value) is list:
        return [_copy_json(part) for part in value]
    if value is None or isinstance(value, str | int | float):
        return value
    return deepcopy(value)


def _transact(backend: DynamoDBBackend, writes: list[dict[str, Any]]) -> None:
    """Run a DynamoDB transaction through moto, more quickly if it has only puts.

    moto first copies the table with all its items, to be able to roll back. A put never edits an existing item, so for
    puts alone the copy can share its items with the table.
    """
    if all("Put" in write for write in writes):
        with patch.object(Table, "__deepcopy__", _copy_sharing_items, create=True):
            _transact_write_items(backend, writes)
    else:
        _transact_write_items(backend, writes)


def _copy_sharing_items(table: Any, _memo: Any) -> Any:
    """Copy a moto table and its partitions, but not the items in them. It stands in for `Table.__deepcopy__`."""
    backup = copy(table)
    backup.items = copy(table.items)
    backup.items.update({key: copy(partition) for key, partition in table.items.items()})
    return backup
