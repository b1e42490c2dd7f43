"""Imports moto's CloudFormation and Step Functions without the services that the template has none of."""

import importlib
import sys
from types import ModuleType

# They import each of these, only so that a template or a task could use it. EC2 alone takes half a second.
_UNUSED = [
    "apigateway",
    "autoscaling",
    "datapipeline",
    "ec2",
    "ec2.exceptions",
    "ec2.models",
    "ec2.models.core",
    "ec2.models.instance_types",
    "ec2.models.instances",
    "ec2.models.launch_templates",
    "ecs",
    "ecs.models",
    "efs",
    "elb",
    "elbv2",
    "emr",
    "iot",
    "rds",
    "redshift",
    "route53",
    "sagemaker",
]


class _Absent(ModuleType):
    """Stands in for a service's module. Whatever is imported from it is a class that nothing is an instance of."""

    def __getattr__(self, name: str) -> type:
        """Return a new, empty class of this name. Python's own attributes, such as `__path__`, stay absent."""
        if name.startswith("__"):
            raise AttributeError(name)
        return type(name, (), {})


def import_moto_quickly() -> None:
    """Import moto's CloudFormation and Step Functions, without the other services that they would import.

    Empty modules stand in for those services. They are removed afterwards, so that a later import gets the real one.
    """
    stand_ins = [f"moto.{name}" for name in _UNUSED if f"moto.{name}" not in sys.modules]
    sys.modules.update({name: _Absent(name) for name in stand_ins})
    try:
        importlib.import_module("moto.cloudformation")
        importlib.import_module("moto.stepfunctions.parser.models")
    finally:
        for name in stand_ins:
            del sys.modules[name]
