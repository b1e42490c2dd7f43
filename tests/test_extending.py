"""docs/extending.md promises that a new job takes four source files. This adds one, to a copy of the library."""

import os
import re
import shutil
import subprocess
import sys
from textwrap import dedent, indent

from support.repository import ROOT

EXAMPLE = ROOT / "tests/support/example_job"


def test_a_job_that_is_added_as_the_guide_says_works_in_the_flow_and_the_commands(tmp_path):
    library = shutil.copytree(ROOT / "layers/core/senjo", tmp_path / "library/senjo")
    shutil.copy(EXAMPLE / "judge.py", library / "jobs/judges/example.py")
    shutil.copy(EXAMPLE / "issuer.py", library / "jobs/issuers/example.py")
    shutil.copy(EXAMPLE / "message.py", library / "bulletins/example_message.py")

    guide = (ROOT / "docs/extending.md").read_text("utf-8")
    job = dedent(re.search(r"```python\n( +Job\(.*?\n +\))\n +```", guide, re.DOTALL)[1])
    table = library / "jobs/table.py"
    with_job = table.read_text("utf-8").replace("\nJOBS = (\n", f"\nJOBS = (\n{indent(job, '    ')},\n")
    table.write_text(with_job, "utf-8")

    trial = subprocess.run(
        [sys.executable, "-m", "pytest", EXAMPLE / "trial.py", "-p", "no:cacheprovider", "--basetemp", tmp_path / "t"],
        env=os.environ | {"PYTHONPATH": str(library.parent)},
        cwd=ROOT,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert trial.returncode == 0, trial.stdout + trial.stderr
