"""The table of what a cycle and an install should take. `make cost` adds a cycle's calls and the bill.

- Cold starts: each of the five functions starts in a new process, with bytecode, and calls moto over loopback. Its time
  runs from the start of Python to the end of its first call, or of the first publish. A real national forecast decides.
- `senjo run`: the whole command, on the inputs that the release's demo writes, or with no release on this demo's.
- The replay: a day of the real pair of 2021-08-17, from files to reports. The plain cycle expands four hours of rain,
  takes `nanmean` of their blocks, and has `ndimage.label` number 23 totals.
- The install: `pip install` into a new environment, as the sum of its files' sizes, with pip's own.

Each time is processor time, the median of runs that take turns with what they are compared with. The release runs on
the same libraries. Only the count and the size can fail.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import critical_path
from harness import MACHINE
from light import CHECKOUT, checkout_of, cold_starts, install_mb, run_seconds
from plain_numpy import replayed_cycle

SHARE_OF_THE_RELEASE = 0.6
TIMES_PLAIN_NUMPY = 20
MOST_INSTALL_MB = 400


def print_row(measure: str, figure: str, target: str, is_met: bool | None) -> None:
    """Print one row. `is_met` is None if the figure can't be set against its target."""
    verdict = {True: "met", False: "missed", None: "needs RELEASE"}[is_met]
    print(f"| {measure} | {figure} | {target} | {verdict} |", flush=True)


def print_beside_release(measure: str, seconds: Sequence[float]) -> None:
    """Print a row for this checkout's seconds, which the release's follow if it was run."""
    target = f"{SHARE_OF_THE_RELEASE} of 334bc69's time"
    if len(seconds) == 1:
        print_row(measure, f"{seconds[0]:.1f} s", target, None)
        return
    ours_s, release_s = seconds
    share = ours_s / release_s
    print_row(measure, f"{share:.2f}: {ours_s:.1f} s of {release_s:.1f}", target, share <= SHARE_OF_THE_RELEASE)


def main(release: str | None, scratch: Path) -> bool:
    """Print the table, and say whether its count and its size are in target."""
    checkouts = [CHECKOUT]
    if release:
        checkouts.append(checkout_of(release, scratch))
    in_a_row = critical_path.report()

    print("\n" + __doc__)
    print("| Measure | Now | Target | |\n|---|---|---|---|")
    is_short = in_a_row <= critical_path.MOST_IN_A_ROW
    print_row("AWS calls in a row to the first publish", str(in_a_row), str(critical_path.MOST_IN_A_ROW), is_short)
    cold = cold_starts(checkouts, scratch)
    print_beside_release("Five cold functions, from upload to publish", [sum(each.values()) for each in cold])
    print_beside_release("`senjo run` on the demo's inputs", run_seconds(checkouts, scratch))
    cycle = replayed_cycle(scratch)
    figure = f"{cycle.times_faster:.1f} ×: {cycle.ours * 1e3:.0f} ms for {cycle.theirs * 1e3:.0f}"
    is_fast = cycle.times_faster >= TIMES_PLAIN_NUMPY
    print_row("A replayed cycle beside plain numpy", figure, f"{TIMES_PLAIN_NUMPY} ×", is_fast)
    megabytes = install_mb(scratch)
    is_small = megabytes <= MOST_INSTALL_MB
    print_row("The base install, with bytecode", f"{megabytes:.0f} MB", f"{MOST_INSTALL_MB} MB", is_small)

    print()
    for name, by_function in zip(("Now", release), cold, strict=False):
        print(f"{name}, cold:", ", ".join(f"{function} {seconds:.2f} s" for function, seconds in by_function.items()))
    return is_short and is_small


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--release", help="a commit to compare with, such as 334bc69")
    options = parser.parse_args()
    print(MACHINE)
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(not main(options.release, Path(folder)))
