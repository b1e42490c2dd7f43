"""`template.yaml`, translated by SAM's own translator into the CloudFormation that AWS would get."""

import json
import logging
from copy import deepcopy
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from samtranslator.translator.transform import transform
from samtranslator.yaml_helper import yaml_parse

Json = dict[str, Any]

# The translator warns that nobody collects its metrics.
logging.getLogger("samtranslator.metrics").setLevel(logging.ERROR)

ARTIFACTS = "senjo-artifacts"
_PACKAGE = Path(__file__).parents[1]
# A wheel carries the stack inside the package. In a checkout it is at the top.
ROOT = _PACKAGE / "stack" if (_PACKAGE / "stack" / "template.yaml").exists() else _PACKAGE.parents[1]
_SOURCE_PROPERTIES = {"CodeUri", "ContentUri", "DefinitionUri"}


@dataclass(frozen=True)
class Template:
    """The translated template."""

    body: Json
    sources: dict[str, Path]
    """The local code or definition of each resource that has one."""

    def resources(self, resource_type: str) -> dict[str, Json]:
        """Return the properties of each resource of a type, by logical id."""
        resources = self.body["Resources"].items()
        return {name: item.get("Properties", {}) for name, item in resources if item["Type"] == resource_type}


class _NoManagedPolicies:
    """Stands in for the loader that would ask IAM for AWS's managed policies."""

    def load(self) -> dict[str, str]:
        """Return no policies."""
        return {}


def translate(parameters: dict[str, str]) -> Template:
    """Turn `template.yaml` from SAM into plain CloudFormation, with these values of its parameters.

    The work is cached, but each call returns a fresh copy that is safe to modify.
    """
    body, sources = _translate(tuple(parameters.items()))
    return Template(json.loads(body), dict(sources))


@lru_cache(maxsize=8)
def _translate(parameters: tuple[tuple[str, str], ...]) -> tuple[str, dict[str, Path]]:
    """Return the CloudFormation template as JSON, and the local path of each resource's code, by logical id.

    In the template, each such path is replaced by an S3 address, as `sam package` would do. `parameters` are pairs of a
    name and a value, since a dict can't be a key of the cache.
    """
    document = deepcopy(_read_template())
    sources = {}
    for name, resource in document["Resources"].items():
        properties = resource.get("Properties", {})
        for key in properties.keys() & _SOURCE_PROPERTIES:
            sources[name] = ROOT / properties[key]
            properties[key] = f"s3://{ARTIFACTS}/{name}"
    return json.dumps(transform(document, dict(parameters), _NoManagedPolicies())), sources


@cache
def _read_template() -> Any:
    return yaml_parse((ROOT / "template.yaml").read_text(encoding="utf-8"))
