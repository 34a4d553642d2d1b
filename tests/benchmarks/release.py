"""Time what users wait for beside the first release, and rewrite that part of docs/performance.md.

Run `python -m tests.benchmarks.release [ROW]…` in a clone, on a quiet machine. A ROW is a key of `ROWS`.
"""

import functools
import subprocess
import sys
import tempfile

from tests.benchmarks import pages, workloads
from tests.benchmarks.timing import in_turns, sized

RELEASE = "a44cf36"
PAPERS = sized(
    ["camara2016", "cao2019", "dey2022", "pal2022", "zhang2017"],
    ["pal2022", "-k", "theorem_3", "--workers", "1"],
)


def papers(root, *options):
    arguments = ["run", "--no-cache", *options, *PAPERS]
    return workloads.in_new_process(f"from replicate.cli.app import main; main({arguments})", root=root)[0]


def first_simulation(root):
    with tempfile.TemporaryDirectory() as cache:
        return workloads.first_step(cache, root=root)


def thousand_points(root):
    return 1000 / workloads.points_a_second(root)


# Each: its row among the targets, the seconds that a tree takes, and the rounds. The first may compile.
ROWS = {
    "run": (("`replicate run` on five papers", "0.1.0", "2"), papers, 2),
    "full": (("the same with `--full`", "0.1.0", "2"), lambda root: papers(root, "--full"), 1),
    "first": (("a first simulation, empty cache", "0.1.0", "2"), first_simulation, 3),
    "sweep": (("storing 1,000 points of a sweep", "0.1.0", "2"), thousand_points, 2),
}


def seconds(name, release):
    """The release's time, and this tree's."""
    _, measure, rounds = ROWS[name]
    return in_turns([functools.partial(measure, root) for root in (release, pages.ROOT)], rounds)


def main(names):
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=pages.ROOT)
        subprocess.run(["tar", "-xC", release], input=archive, check=True)
        for name in names or ROWS:
            key, (before, now) = ROWS[name][0], seconds(name, release)
            pages.record({key: [before / now]})
            lines = pages.block(pages.PAGE, "release").splitlines()
            row = f"| {key[0]} | {before:.3g} s | {now:.3g} s |"
            lines = [row if line.startswith(f"| {key[0]} |") else line for line in lines]
            pages.rewrite(pages.PAGE, "release", "\n".join(lines))
            print(row, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
