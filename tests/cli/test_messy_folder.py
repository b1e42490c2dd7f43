"""`senjo run` on a folder of wrapped, oversized and damaged files."""

import gzip
import json
import os
import subprocess
import sys

import pytest

from senjo.times import MINUTE, iso
from senjo_cli.feed import usual_moment
from support.bad_files import gzip_bomb, with_wide_header
from support.scenes import T, analysis, rain, risk, tar
from support.terminal import save, webhooks

NAME, GRID, _ = analysis(T, 30)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory cap")
def test_a_messy_folder_under_a_2_gb_cap_gives_the_clean_folders_bulletins(flow, tmp_path):
    import resource

    files = [*rain(0, 60), risk(3), analysis(T + 10 * MINUTE, 0)]
    # The earlier hours arrive late, so that the run has few minutes to go through.
    moments = {name: max(usual_moment(name), T + 4 * MINUTE) for name, _, _ in files}
    arrivals = tmp_path / "arrivals.csv"
    late = f"{files[0][0]}.gz", files[1][0]
    arrivals.write_text("file,arrived\n" + "".join(f"{name},{iso(T + 4 * MINUTE)}\n" for name in late))
    flow.play([(name, data, moments[name]) for name, data, _ in files], range(5, 17))
    bomb = gzip_bomb()
    messy = save(tmp_path / "messy", (f"{files[0][0]}.gz", gzip.compress(files[0][1]), T), files[3])
    save(messy / "受信 済み", ("rest.tar.gz", gzip.compress(tar(*files[1:])), T), files[3])
    bad = {
        f"cut/{NAME}": GRID[:99],
        f"wide/{NAME}": with_wide_header(GRID),
        f"bomb/{NAME}.gz": bomb,
        "bomb/b.tar.gz": bomb,
    }
    for key, data in (bad | {f"huge/{NAME}": b""}).items():
        save(messy / key.split("/")[0], (key.split("/")[1], data, T))
    os.truncate(messy / "huge" / NAME, 3_000_000_000)

    options = ["--out", tmp_path / "out", "--arrivals", arrivals]
    result = subprocess.run(
        [sys.executable, "-c", "from senjo_cli.main import app; app()", "run", messy, *options],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9)),
        capture_output=True,
        text=True,
    )
    assert (result.returncode, "Traceback" in result.stderr) == (1, False)
    named = sorted(json.loads(path.read_bytes())["file"] for path in tmp_path.glob("out/rejected/*"))
    assert named == sorted(f"messy/{key}" for key in (*bad, f"huge/{NAME}"))
    assert all(f"Rejected {key}" in result.stderr for key in named)
    assert webhooks(tmp_path / "out") == flow.told()
    assert len(list(tmp_path.glob("out/bulletins/*.txt"))) == 1
