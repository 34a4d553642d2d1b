"""Following a page of the manual as a reader would. CONTRIBUTING.md says what each kind of block means.

`python -m tests.docs` follows the pages that show pictures, and stores the pictures that they make.
"""

import contextlib
import doctest
import io
import os
import re
import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

from markdown_it import MarkdownIt
from PIL import Image

from replicate import parse_model
from replicate.cli.app import main

ROOT = Path(__file__).parents[1]
PAGES = sorted(path.relative_to(ROOT).as_posix() for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
PICTURES = ROOT / "docs" / "pictures"
# Parallel workers inherit a width of 80, at which the quoted lines would wrap.
_WIDE = {"COLUMNS": "160"}
# These keep papers loaded and workers alive, which a later command on the page must not inherit.
_OWN_PROCESS = {"run", "audit", "list", "sweep"}


@dataclass
class Block:
    line: int
    language: str
    marks: dict[str, str]
    body: str


def blocks(page):
    """The fenced blocks of a page, but for those marked `skip="reason"`."""
    for token in MarkdownIt().parse((ROOT / page).read_text(encoding="utf-8")):
        if token.type == "fence":
            language, *words = shlex.split(token.info) or [""]
            marks = dict(word.partition("=")[::2] for word in words)
            assert set(marks) <= {"title", "append", "skip"}, f"{page}: unknown mark in {token.info}"
            assert marks.get("skip") != "", f"{page}: skip needs a reason"
            if "skip" not in marks:
                yield Block(token.map[0] + 1, language, marks, token.content)


def prose(page):
    """A page without its code."""
    return re.sub(r"(?s)```.*?```|`[^`\n]*`", "", (ROOT / page).read_text(encoding="utf-8"))


def pictures(page):
    """The names of the pictures in docs/pictures/ that a page shows. It makes them, or another page does."""
    return re.findall(r"!\[[^]]*\]\([\w./]*pictures/([^)]+)\)", prose(page))


def follow(page, folder, environment=None):
    """Do what a page says, in `folder`. With an `environment`, each command has a process of its own."""
    reader = _Reader(folder, environment)
    with contextlib.chdir(folder), mock.patch.dict(os.environ, _WIDE):
        for block in list(blocks(page)):
            try:
                reader.read(block)
            except Exception as error:
                error.add_note(f"in the block at {page}:{block.line}")
                raise


class _Reader:
    """Remembers the names that Python blocks defined, and what the last block printed."""

    def __init__(self, folder, environment):
        self.folder, self.environment = folder, environment
        self.names = {"__name__": "page", "__file__": str(folder / "page.py")}
        self.output = ""

    def read(self, block):
        match block.language, block.marks.get("title"):
            case "diff", str(title):
                _patch(self.folder / title, block.body)
            case _, str(title):
                path = self.folder / title
                path.parent.mkdir(parents=True, exist_ok=True)
                before = path.read_text(encoding="utf-8") + "\n" if "append" in block.marks else ""
                path.write_text(before + block.body, encoding="utf-8")
            case "toml", None:
                parse_model(block.body)
            case "sh", None:
                self.output = "".join(map(self._command, block.body.replace("\\\n", " ").splitlines()))
            case "console", None:
                before, *parts = re.split(r"^\$ (.*)\n", block.body.replace("\\\n", " "), flags=re.MULTILINE)
                assert not before, "a console block starts with `$ `"
                for line, shown in zip(parts[::2], parts[1::2], strict=True):
                    self.output = self._command(line)
                    _find(shown, self.output)
            case "python", None:
                with _printed() as printed:
                    exec(compile(block.body, self.names["__file__"], "exec"), self.names)
                self.output = printed.getvalue()
            case "pycon", None:
                self._session(block.body)
            case "text", None:
                _find(block.body, self.output)
            case _:
                raise AssertionError(f'a {block.language or "bare"} block needs title="FILE" or skip="WHY"')

    def _session(self, body):
        examples = doctest.DocTestParser().get_examples(body)
        assert examples, "a pycon block starts with `>>> `"
        for example in examples:
            with _printed() as printed:
                exec(compile(example.source, self.names["__file__"], "single"), self.names)
            _find(example.want, printed.getvalue())

    def _command(self, line):
        words = shlex.split(line, comments=True)
        if not words:
            return ""
        assert words[0] in ("replicate", "python", "pytest"), f'`{line}` needs skip="WHY"'
        assert not re.search(r"://|\bpip\b|\bvenv\b", shlex.join(words)), f'`{line}` needs skip="WHY"'
        shared = self.environment is None and words[0] == "replicate" and not _OWN_PROCESS & set(words[1:2])
        status, output = _in_this_process(words[1:]) if shared else self._in_own_process(*words)
        expected = re.search(r"# exits with (\d)", line)
        assert status == (int(expected[1]) if expected else 0), f"`{line}` exits with {status}:\n{output}"
        assert "Traceback" not in output, output
        return output

    def _in_own_process(self, program, *arguments):
        done = subprocess.run(
            [sys.executable, "-B", *([] if program == "python" else ["-m", program]), *arguments],
            env=os.environ | (self.environment or {}),
            capture_output=True,
            encoding="utf-8",
        )
        return done.returncode, done.stdout + done.stderr


@contextlib.contextmanager
def _printed():
    with contextlib.redirect_stdout(io.StringIO()) as stream, contextlib.redirect_stderr(stream):
        yield stream


def _in_this_process(arguments):
    with _printed() as printed:
        try:
            main(arguments)
        except SystemExit as stopped:
            return stopped.code or 0, printed.getvalue()


def _find(shown, output):
    """What is shown must be in the output. Spacing is free, `…` stands for anything, and no number is cut."""
    pieces = (r"\s+".join(map(re.escape, piece.split())) for piece in shown.split("…"))
    pattern = r"(?<![\w.-])" + ".*?".join(pieces) + r"(?!\w|\.\d)"
    assert not shown.strip() or re.search(pattern, output, re.DOTALL), f"shown:\n{shown}\nprinted:\n{output}"


def _patch(path, diff):
    text = path.read_text(encoding="utf-8")
    changes = re.findall(r"^-(.*)\n\+(.*)", diff, re.MULTILINE)
    assert changes, "a diff is made of pairs of a - line and a + line"
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, encoding="utf-8")


def store_pictures(page):
    """Follow a page, and keep small copies of the pictures that it makes and shows."""
    with tempfile.TemporaryDirectory() as folder:
        follow(page, Path(folder))
        PICTURES.mkdir(exist_ok=True)
        for name in (name for name in pictures(page) if Path(folder, name).exists()):
            with Image.open(Path(folder, name)) as picture:
                picture.thumbnail((900, 900), Image.Resampling.LANCZOS)
                small = picture.convert("RGB").quantize(
                    256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
                )
                small.save(PICTURES / name, optimize=True)


if __name__ == "__main__":
    for each in sys.argv[1:] or filter(pictures, PAGES):
        store_pictures(each)
