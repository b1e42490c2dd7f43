"""Patches that spare moto and botocore from working one thing out again and again. None changes an answer."""

import gc
import importlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any
from unittest.mock import patch

import botocore.session
import jsonpath_ng
import jsonpath_ng.ext
from botocore.loaders import create_loader
from moto.cloudformation.models import Stack
from moto.core import responses
from moto.core.base_backend import BaseBackend
from moto.core.utils import method_names_from_class
from moto.dynamodb.models.table import Table
from moto.s3 import models as s3_models
from moto.stepfunctions.parser.asl.component.common.path import result_path
from moto.stepfunctions.parser.asl.parse.asl_parser import AmazonStateLanguageParser
from moto.stepfunctions.parser.asl.utils import json_path

# These last as long as the process, so a second stack is much quicker than the first.
_create_loader = cache(create_loader)
_parse_definition = lru_cache(maxsize=4)(AmazonStateLanguageParser.parse)
_parse_path = cache(jsonpath_ng.ext.parse)
_parse_result_path = cache(jsonpath_ng.parse)
_method_names = cache(method_names_from_class)
_reload = cache(importlib.reload)
_URLS: Any = vars(BaseBackend)["urls"]
_urls_by_service: dict[type, Any] = {}


@contextmanager
def quicker_moto() -> Iterator[None]:
    """Apply the patches."""
    with (
        _rare_collections(),
        # Each session would read its services' models from disk.
        patch.object(botocore.session, "create_loader", _create_loader),
        # moto would parse the template's JSON as YAML, and the definition and its paths for each execution.
        patch.object(Stack, "_parse_template", _parse_as_json),
        patch.object(AmazonStateLanguageParser, "parse", _parse_definition),
        patch.object(json_path, "parse", _parse_path),
        patch.object(result_path, "parse", _parse_result_path),
        # For each request it would list a service's URLs and methods, and for S3 reload a module.
        patch.object(BaseBackend, "urls", property(_urls)),
        patch.object(responses, "method_names_from_class", _method_names),
        patch.object(s3_models, "reload", _reload),
        patch.object(Table, "all_items", _all_items),
    ):
        yield


def _parse_as_json(stack: Any) -> None:
    stack.template_dict = json.loads(stack.template)


def _urls(backend: BaseBackend) -> Any:
    service = type(backend)
    if service not in _urls_by_service:
        _urls_by_service[service] = _URLS.fget(backend)
    return _urls_by_service[service]


def _all_items(table: Any) -> list[Any]:
    """List a table's items in order of their two keys, which are strings. moto's own comparison is very slow."""
    items = [item for partition in table.items.values() for item in partition.values()]
    return sorted(items, key=lambda item: (item.hash_key.value, item.range_key.value))


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Collect garbage rarely. moto and botocore hold a million objects, so a full collection takes half a second."""
    thresholds = gc.get_threshold()
    gc.set_threshold(50_000, 20, 20)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
