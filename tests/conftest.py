"""The fixtures. Each imports its own part of senjo, since the process that starts the workers needs none."""

import gc
import os
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("support")


os.environ.update(
    AWS_DEFAULT_REGION="ap-northeast-1",
    AWS_ACCESS_KEY_ID="test",
    AWS_SECRET_ACCESS_KEY="test",
    AWS_EC2_METADATA_DISABLED="true",
    SAM_CLI_TELEMETRY="0",
    LC_ALL="C.UTF-8",
)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


def pytest_collection():
    """Look for no garbage while the tests are imported."""
    gc.disable()


def pytest_collection_finish():
    """Spare the tests two costs of memory. What has been imported is a million objects, and none of it is garbage."""
    from senjo.grid.memory import reuse_scratch_memory

    reuse_scratch_memory()
    gc.freeze()
    gc.enable()
    gc.set_threshold(50_000, 20, 20)


def pytest_sessionfinish():
    """Collect the garbage once. pytest and Python would go through all that the caches hold many times over."""
    gc.collect()
    gc.freeze()


def pytest_terminal_summary(terminalreporter):
    """Print what tests have recorded under the name `say`."""
    for result in terminalreporter.stats.get("passed", ()):
        for name, text in result.user_properties:
            if name == "say":
                terminalreporter.write_line(text)


@pytest.fixture(scope="session")
def reference():
    """The folder of real JMA files, which can't be committed."""
    folder = Path(os.environ.get("SENJO_REFERENCE", Path(__file__).parents[2] / "shared" / "reference"))
    if not folder.is_dir():
        give_up = pytest.fail if os.environ.get("SENJO_STRICT") else pytest.skip
        give_up(f"real JMA files are not at {folder}; set SENJO_REFERENCE")
    return folder


def program(name):
    if not (path := shutil.which(name)):
        (pytest.fail if os.environ.get("SENJO_STRICT") else pytest.skip)(f"{name} is not installed")
    return path


@pytest.fixture
def ogrinfo():
    return program("ogrinfo")


@pytest.fixture(scope="session")
def schema(reference):
    from lxml import etree

    compiled = etree.XMLSchema(etree.parse(reference / "xsd" / "jmx.xsd"))
    return lambda xml: compiled.assertValid(etree.fromstring(xml))


@pytest.fixture
def brief_gaps(monkeypatch):
    """For tests of `senjo run` that are not about the watchdog, which takes most of the time between files."""
    monkeypatch.setattr("senjo_cli.run.feeding._WATCHED_GAP_MIN", 1)


@pytest.fixture
def embedded_runs(monkeypatch, brief_gaps):
    """Have `senjo run` feed the embedded world, for tests of what it says and writes."""
    from support.flow import flow_as_local_stack

    monkeypatch.setattr("senjo_cli.run.feeding.local_stack", flow_as_local_stack)


@pytest.fixture
def flow():
    """The flow on the embedded world, with the default settings. For others, call `Flow` with them."""
    from support.flow import Flow

    return Flow()


@pytest.fixture
def deploy(monkeypatch):
    """Deploys the local stack with these settings. It ends before `monkeypatch` restores the environment."""
    from senjo.settings import Settings
    from senjo_cli.local.stack import local_stack

    with ExitStack() as stacks:
        yield lambda values=None, **options: stacks.enter_context(
            local_stack(Settings.from_values(values or {}), **options)
        )


@pytest.fixture
def stack(deploy):
    return deploy()


@pytest.fixture
def cold_starts(monkeypatch):
    """Have each call of a function read all that it needs from S3, as the first one on AWS does.

    Locally, all functions share the caches of one process. Those know an object by its bucket.
    """
    monkeypatch.setattr("senjo.aws.s3.S3Objects.__eq__", object.__eq__)
    monkeypatch.setattr("senjo.aws.s3.S3Objects.__hash__", object.__hash__)


@pytest.fixture
def real_pair(reference):
    """JMA's analysis and forecast of 17 August 2021."""
    return sorted((reference / "grids").glob("Z__C_RJTD_20210817090000_*"))


@pytest.fixture
def large_parcels(monkeypatch):
    """Have the steps hand everything on through the work bucket, as they do in a large storm."""
    monkeypatch.setattr("senjo.jobs.parcel.MOST_IN_AN_EVENT", 0)
