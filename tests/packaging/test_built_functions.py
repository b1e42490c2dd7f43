"""What `sam build` makes. Run these with `make package-test`, which builds it first."""

import json
import os
import queue
import re
import subprocess
import threading
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.metadata import distributions
from pathlib import Path

import pytest
from moto.server import ThreadedMotoServer

from senjo.times import MINUTE
from senjo_cli.local.lambdas import Lambdas
from senjo_cli.local.template import translate
from support.aws_channels import subscribe
from support.flow import ManualClock
from support.jma_site import JmaSite
from support.receivers import webhook
from support.scenes import FUKUOKA, T, issued, output_keys, rain, risk, send, shapefiles, store

ROOT = Path(__file__).parents[2]
ARM_BUILD = ROOT / ".aws-sam/build"
NATIVE_BUILD = ROOT / ".aws-sam/native"
LAMBDA_UNZIPPED_LIMIT = 250 * 1024 * 1024
ELF_AARCH64 = 183


def folders(build):
    """Each function's own folder, then its layers'. SAM adds a hash to a layer's logical id."""
    return {
        name: [
            build / name,
            *(build / re.sub(r"[0-9a-f]{10}$", "", layer["Ref"]) / "python" for layer in each["Layers"]),
        ]
        for name, each in translate({}).resources("AWS::Lambda::Function").items()
    }


def test_each_function_fits_lambdas_limit(record_property):
    sizes = {}
    for name, parts in folders(ARM_BUILD).items():
        assert all(part.is_dir() for part in parts)
        sizes[name] = sum(file.stat().st_size for part in parts for file in part.rglob("*") if file.is_file())
    assert max(sizes.values()) < LAMBDA_UNZIPPED_LIMIT
    record_property("say", "Unzipped MB: " + ", ".join(f"{name} {size / 2**20:.0f}" for name, size in sizes.items()))


def test_the_default_build_is_arm64_throughout():
    assert {file.read_bytes()[18] for file in ARM_BUILD.rglob("*.so")} == {ELF_AARCH64}


def test_every_layer_has_its_bytecode_and_exactly_the_packages_that_are_pinned():
    for name in ("Core", "Science", "Web"):
        layer = ARM_BUILD / f"{name}Layer/python"
        pins = (ROOT / "layers" / name.lower() / "requirements.txt").read_text().split()
        installed = [f"{each.name}=={each.version}" for each in distributions(path=[str(layer)])]
        assert sorted(each.lower().replace("_", "-") for each in installed) == sorted(pins)
        for package in layer.glob("*/__init__.py"):
            assert (package.parent / "__pycache__/__init__.cpython-313.pyc").exists()


class RuntimeApi(BaseHTTPRequestHandler):
    """As much of Lambda's runtime API as its Python client uses."""

    def do_GET(self):
        body = json.dumps(self.server.events.get()).encode()
        self.send_response(200)
        self.send_header("Lambda-Runtime-Aws-Request-Id", os.urandom(8).hex())
        self.send_header("Lambda-Runtime-Deadline-Ms", str(2**42))
        self.send_header("Lambda-Runtime-Invoked-Function-Arn", "arn:aws:lambda:ap-northeast-1:123456789012:function:f")
        self.send_header("Lambda-Runtime-Trace-Id", "Root=1-0-0")
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def do_POST(self):
        self.server.results.put((self.path, json.loads(self.rfile.read(int(self.headers["Content-Length"])))))
        self.send_response(202)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass


class Built(Lambdas):
    """Runs each call in a process that has only Python 3.13, boto3 and what the function deploys."""

    endpoint = None
    ran = ()

    def run(self, function, event):
        with ExitStack() as cleanup:
            api = cleanup.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), RuntimeApi))
            api.events = queue.Queue()
            api.results = queue.Queue()
            api.events.put(event)
            threading.Thread(target=api.serve_forever, args=(0.01,), daemon=True).start()
            cleanup.callback(api.shutdown)
            code, *layers = self.folders[function.logical_id]
            environment = os.environ | {
                "AWS_LAMBDA_RUNTIME_API": f"127.0.0.1:{api.server_port}",
                "AWS_ENDPOINT_URL": self.endpoint,
                "NO_PROXY": "127.0.0.1",
                "PYTHONPATH": os.pathsep.join(map(str, layers)),
            }
            command = [ROOT / ".venv-runtime/bin/python", "-m", "awslambdaric", function.handler]
            process = cleanup.enter_context(subprocess.Popen(command, cwd=code, env=environment))
            cleanup.callback(process.kill)
            path, result = api.results.get(timeout=60)
        assert path.endswith("/response"), result
        self.ran += (function.logical_id,)
        return result


@pytest.fixture
def site():
    with JmaSite(ManualClock(T + 9 * MINUTE)) as site:
        site.storm = None
        yield site


@pytest.fixture
def built(deploy, site):
    lambdas = Built()
    lambdas.folders = folders(NATIVE_BUILD)
    stack = deploy(lambdas=lambdas, mirror=site.url)
    # The server shares this process's moto state, so the built functions see the deployed stack.
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    lambdas.endpoint = "http://{}:{}".format(*server.get_host_and_port())
    yield stack
    server.stop()


def test_the_built_functions_issue_a_bulletin_under_lambdas_own_runtime_client(built, site):
    *earlier, newest, coming = rain(50, 50)
    store(built, *earlier, coming, risk(3))
    send(built, newest)
    with webhook() as hook:
        subscribe(built, hook.url)
        built.deliver()
    assert len(hook.posts) == 1
    built.lambdas.advance_to(T + 9 * MINUTE)
    built.lambdas.call("Watchdog", {})
    fetched = built.lambdas.call("Fetch", {"mirror": site.url})
    assert (bool(fetched["written"]), fetched["fault"]) == (True, "")
    built.draw()
    assert output_keys(built, "latest") == ["latest.html"]
    assert issued(built) == [("occurrence", 1, [FUKUOKA])]
    assert len(shapefiles(built)) == 1
    built.lambdas.call("Keep", {})
    assert set(built.lambdas.ran) == built.lambdas.functions.keys()
