"""A local stack in which an upload can meet cold functions. `light.py` runs one for each checkout that it compares.

It answers each line of input, which names a file to upload, with a line of output. It uses nothing of senjo that commit
334bc69 lacks.
"""

import json
import logging
import os
import subprocess
import sys
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

from moto.server import ThreadedMotoServer

from senjo.settings import Settings
from senjo_cli.local.lambdas import Context, Function, Lambdas
from senjo_cli.local.stack import local_stack

ON_THE_WAY = ("Ingest", "Accumulate", "Detect", "Issue", "PublishBulletins")


class Cold(Lambdas):
    """Gives each function on the way to the first publish a new process, and notes its processor time."""

    endpoint = ""
    is_timing = False
    seconds: dict[str, float]

    def run(self, function: Function, event: Any) -> Any:
        """Call a function in a new process while timing, and otherwise in this one."""
        if not self.is_timing or function.logical_id not in ON_THE_WAY:
            return super().run(function, event)
        command = [sys.executable, str(Path(__file__).with_name("worker.py")), str(function.folder), function.handler]
        environment = os.environ | {"AWS_ENDPOINT_URL": self.endpoint, "NO_PROXY": "127.0.0.1"}
        context = asdict(Context(function.logical_id, function.memory_mb, function.arn))
        call = json.dumps({"event": event, "context": context, "environment": {}})
        reply = subprocess.check_output(command, env=environment, input=call, text=True)
        result, os.environ["SENJO_NOW"], figures = json.loads(reply)
        seconds = figures["process_s"]
        if figures["published_s"]:
            seconds -= figures["own_s"] - figures["published_s"]
            self.is_timing = False
        self.seconds[function.logical_id] = self.seconds.get(function.logical_id, 0) + seconds
        return result


def main(settings: str) -> None:
    """Upload each file that the input names. If it is to be timed, reply with each cold function's seconds."""
    logging.getLogger("werkzeug").disabled = True
    lambdas = Cold()
    with local_stack(Settings.from_values(json.loads(settings)), lambdas) as stack:
        # The server shares this process's moto state, so the functions see the deployed stack.
        server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
        server.start()
        lambdas.endpoint = "http://{}:{}".format(*server.get_host_and_port())
        for line in sys.stdin:
            path, arrival, lambdas.is_timing = json.loads(line)
            lambdas.seconds = {}
            stack.upload(Path(path).name, Path(path).read_bytes(), datetime.fromisoformat(arrival))
            assert not lambdas.is_timing, "Nothing was published."
            print(json.dumps(lambdas.seconds), flush=True)
        server.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
