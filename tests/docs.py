"""Following a page of the manual as a reader would."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
_BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
# Parallel workers inherit a width of 80, at which the quoted lines would wrap.
_WIDE = {"COLUMNS": "160"}


def follow(page, folder, environment=None):
    """Write titled blocks, apply diffs, run `sh` lines, and find `text` blocks in what they printed."""
    output = ""
    for language, title, body in _BLOCK.findall((ROOT / page).read_text(encoding="utf-8")):
        if language == "diff":
            text = (folder / title).read_text(encoding="utf-8")
            for old, new in re.findall(r"^-(.*)\n\+(.*)", body, re.MULTILINE):
                assert old in text
                text = text.replace(old, new)
            (folder / title).write_text(text, encoding="utf-8")
        elif title:
            (folder / title).write_text(body, encoding="utf-8")
        elif language == "sh":
            for line in body.replace("\\\n", " ").splitlines():
                output = _run(line, folder, environment or {})
        elif language == "text":
            assert body in output, output


def _run(line, folder, environment):
    program, *arguments = shlex.split(line, comments=True)
    command = [sys.executable, "-B", *([] if program == "python" else ["-m", program]), *arguments]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | _WIDE | environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == int("# exits with 1" in line), f"{line}\n{done.stdout}\n{done.stderr}"
    assert "Traceback" not in done.stderr
    return done.stdout
