"""A model file as a TOML document: lenient about how it was typed, and able to point at a key's line."""

import json
import re
import tomllib
from collections.abc import Iterator
from typing import Any

from replicate.errors import InputError
from replicate.model.reading.tokens import LATEX_LIKE_ESCAPES, PLAIN_SIGNS, comma_advice

_ODD_SPACES = re.compile("[\u00a0\u2000-\u200b\u202f\u205f\u3000\ufeff]")
_CURLY_QUOTES = str.maketrans("“”„‘’", '"""\'\'')
_HEADING = re.compile(r"\s*\[([^\[\]]+)\]\s*(?:#.*)?")
_ENTRY = re.compile(r"\s*([^=#\s][^=#]*)=(.*)")
_INLINE_KEY = re.compile(r"([{,]\s*)(\w+)(\s*=)")
_DECIMAL_COMMA = re.compile(r"([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)")
_KEY_PART = re.compile(r"""(?:"[^"]*"|'[^']*'|[^.])+""")
# TOML's four kinds of string, and its comments. One that is never closed runs as far as it could.
_STRING_OR_COMMENT = re.compile(
    r'("""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)'
    r"|'''.*?(?:'{3,5}|\Z)"
    r'|"(?:\\[^\n]|[^"\\\n])*"?'
    r"|'[^'\n]*'?"
    r"|#[^\n]*)",
    re.DOTALL,
)
_ESCAPE = re.compile(rf'(\\(?!{LATEX_LIKE_ESCAPES})(?:[btnfr"\\]|[uU][0-9A-Fa-f]{{4}}|[ \t\r]*\n))|\\')
_NU = re.compile(r"(?<![\\A-Za-z])nu(?![a-z])|ν")
_DEEPEST_KEY = 10  # tomllib takes quadratic time over a longer dotted key


class Document:
    """The tables of a TOML text. `source` names it in messages."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.lines = _ODD_SPACES.sub(" ", text).replace("\r\n", "\n").split("\n")
        for number, key, _ in self._statements():
            if len(key) > _DEEPEST_KEY:
                raise InputError(f"{source}, line {number + 1}: the key is nested too deeply.")
        try:
            self.tables = _toml(text)
        except ValueError:
            self.tables = self._read_repaired()

    def error(self, key: tuple[str, ...], problem: str) -> InputError:
        """An error at the line that sets `key`, or else the nearest table that holds it."""
        lines = {found: number + 1 for number, found, _ in self._statements()}
        known = [key[:depth] for depth in range(len(key), 0, -1) if key[:depth] in lines]
        line = f", line {lines[known[0]]}" if known else ""
        path = f" ({'.'.join(key)[:80]})" if key else ""
        return InputError(f"{self.source}{line}{path}: {problem}")

    def _read_repaired(self) -> dict[str, Any]:
        """Read with non-ASCII keys and bare values quoted. Lines keep their numbers."""
        lines = ["" if line.startswith("```") else line for line in self.lines]  # copied from Markdown
        for number, key, entry in self._statements():
            if entry is None:
                lines[number] = f"[{_dotted(key)}]"
            else:
                lines[number] = f"{_dotted(_parts(entry[1]))} = {self._value(key, entry[2].strip())}"
        try:
            return _toml("\n".join(lines))
        except ValueError as error:
            problem = str(error)
            if "overwrite" in problem or "twice" in problem:
                problem = "a name is declared twice " + problem[problem.rfind("(") :]
            raise InputError(f"{self.source} is not valid TOML: {problem}.") from None

    def _value(self, key: tuple[str, ...], value: str) -> str:
        if value.startswith(('"', "'")) and _is_toml(value):
            return value
        value = value.translate(_CURLY_QUOTES)
        if value.startswith(('"', "'")):
            return value
        if value.startswith(("[", "{")):
            pieces = _STRING_OR_COMMENT.split(value)
            pieces[::2] = [_INLINE_KEY.sub(r'\1"\2"\3', part.translate(PLAIN_SIGNS)) for part in pieces[::2]]
            return "".join(pieces)
        bare = value.partition("#")[0].strip()
        plain = bare.translate(PLAIN_SIGNS)
        if comma := _DECIMAL_COMMA.fullmatch(plain):
            raise self.error(key, comma_advice(*comma.groups()))
        # An expression keeps its typography, by which the parser tells a lost superscript.
        return plain if _is_toml(plain) else json.dumps(bare, ensure_ascii=False)

    def _statements(self) -> Iterator[tuple[int, tuple[str, ...], re.Match[str] | None]]:
        """Each heading and entry: its line's index, its full key, and for an entry the match."""
        table: tuple[str, ...] = ()
        # The further lines of a string are marked as comments, so that none is taken for a statement.
        marked = _STRING_OR_COMMENT.sub(lambda string: string[0].replace("\n", "\n#"), "\n".join(self.lines))
        for number, line in enumerate(marked.split("\n")):
            if heading := _HEADING.fullmatch(line):
                table = _parts(heading[1])
                yield number, table, None
            elif entry := _ENTRY.fullmatch(line):
                yield number, table + _parts(entry[1]), entry


def _toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(_with_latex_kept(text), parse_float=_float)
    except RecursionError:
        raise ValueError("its brackets are nested too deeply") from None


def _with_latex_kept(text: str) -> str:
    r"""Double each backslash in double quotes that starts LaTeX: TOML would read \nu as a new line and u."""
    has_nu = _NU.search(text)

    def kept(string: re.Match[str]) -> str:
        if not string[0].startswith('"'):
            return string[0]
        # Straight after a spaced sign, in a file that has no ν, it is a line that was broken on purpose.
        spaced = string[0] if has_nu else re.sub(r"(?<= [-+]\\n)(?=u)", " ", string[0])
        return _ESCAPE.sub(lambda escape: escape[1] or r"\\", spaced)

    return _STRING_OR_COMMENT.sub(kept, text)


def _float(text: str) -> float | str:
    """A float that would underflow to 0 stays text, for the parser to refuse."""
    return text if float(text) == 0 and re.match(r"[^eE]*[1-9]", text) else float(text)


def _is_toml(value: str) -> bool:
    try:
        _toml(f"value = {value}")
    except ValueError:
        return False
    return True


def _parts(key: str) -> tuple[str, ...]:
    return tuple(part.translate(_CURLY_QUOTES).strip().strip("\"'") for part in _KEY_PART.findall(key))


def _dotted(key: tuple[str, ...]) -> str:
    return ".".join(json.dumps(part, ensure_ascii=False) for part in key)
