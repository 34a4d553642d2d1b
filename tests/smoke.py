"""Every command once, on small inputs, with every library that it loads. `nox -s lowest` runs it.

It is a program, since that environment has none of the tests' own tools.
"""

import contextlib
import io
import os
import pkgutil
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from replicate.cli import commands
from replicate.cli.app import main

RUN = "mine --set d=20 --size 24 --dx 0.5 --time 200"
# Each command, with its exit status and something that it must print.
EXAMPLES = [
    ("--help", 0, "bifurcations"),
    ("sweep --help", 0, "--vary NAME=LO:HI:N"),
    ("simulate mine", 2, "--size"),
    ("new mine", 0, "mine"),
    ("new other --from paper.tex", 0, "d Δu + u(1 - u/K)"),
    ("list", 0, "cao2019"),
    ("run ./mine --report report --workers 1", 0, "8.56762"),
    ("run ./mine -k turing_threshold --set a=0.11", 1, "8.5676"),
    ("audit ./mine -k Section --workers 1", 0, "The audit is clean."),
    ("equilibria mine --plot states.png", 0, "0.9"),
    ("prove mine --claim 'determinant > 0'", 0, "proved"),
    ("prove mine --claim 'trace < 0' --json", 0, "refuted"),
    ("bifurcations mine --vary d=2:40 --plot branches.svg", 0, "8.567"),
    ("bifurcations mine --vary b=0.7:0.9 --cycles", 0, "hopf"),
    ("amplitude mine --vary d=2:40 --json", 0, "8.567"),
    ("analyse mine --vary d=2:40 --no-simulation --out analysis", 0, "index.html"),
    (f"simulate {RUN} --out run.nc --plot run.pdf --animate run.gif", 0, "stationary"),
    ("classify run.nc --json", 0, "stationary"),
    ("classify stripes.png --json", 0, "stripes"),
    (f"sweep {RUN} --vary b=0.9:3:2 --workers 1 --out map", 0, "stationary"),
]


def works(command, status, expected):
    started, out, err = time.monotonic(), io.StringIO(), io.StringIO()
    try:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            main(shlex.split(command))
    except SystemExit as stopped:
        print(f"{time.monotonic() - started:5.1f} s  replicate {command}", flush=True)
        printed = out.getvalue() + err.getvalue()
        if (stopped.code or 0) == status and expected in printed:
            return True
        print(f"FAILED: wanted status {status} and {expected!r}, and got status {stopped.code}:\n{printed}")
    return False


def smoke():
    import numpy as np
    from PIL import Image

    tried = {command.split()[0] for command, *_ in EXAMPLES}
    if untried := {found.name for found in pkgutil.iter_modules(commands.__path__)} - tried:
        sys.exit(f"Add an example of: {', '.join(untried)}")
    wave = 128 + 100 * np.cos(np.arange(96) * np.pi / 6)
    Image.fromarray(np.tile(wave, (96, 1)).astype(np.uint8)).save("stripes.png")
    Path("paper.tex").write_text(r"\begin{equation} u_t = d\Delta u + u(1 - \frac{u}{K}) \end{equation}")
    if failed := [example[0] for example in EXAMPLES if not works(*example)]:
        sys.exit(f"Failed: {'; '.join(failed)}")
    subprocess.run([sys.executable, "-m", "pytest", "-q", "mine", "--full", "-k", "steady"], check=True)


if __name__ == "__main__":
    # As in a notebook whose kernel is in another environment.
    os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        smoke()
