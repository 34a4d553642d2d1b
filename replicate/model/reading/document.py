"""A model file as a TOML document: lenient about how it was typed, and able to point at a key's line."""

import json
import re
import tomllib
from collections.abc import Iterator
from typing import Any

from replicate.errors import InputError
from replicate.model.reading.tokens import PLAIN_SIGNS

_ODD_SPACES = re.compile("[\u00a0\u2000-\u200b\u202f\u205f\u3000\ufeff]")
_CURLY_QUOTES = str.maketrans("“”„‘’", '"""\'\'')
_HEADING = re.compile(r"\s*\[([^\[\]]+)\]\s*(?:#.*)?")
_ENTRY = re.compile(r"\s*([^=#\s][^=#]*)=(.*)")
_INLINE_KEY = re.compile(r"([{,]\s*)(\w+)(\s*=)")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")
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
        value = value.translate(PLAIN_SIGNS)
        if value.startswith(("[", "{")):
            return _INLINE_KEY.sub(r'\1"\2"\3', value)
        bare = value.partition("#")[0].strip()
        if _DECIMAL_COMMA.fullmatch(bare):
            raise self.error(
                key, f"a decimal comma is ambiguous. Write {bare.replace(',', '.')}, with a point."
            )
        return value if _is_toml(value) else json.dumps(bare, ensure_ascii=False)

    def _statements(self) -> Iterator[tuple[int, tuple[str, ...], re.Match[str] | None]]:
        """Each heading and entry: its line's index, its full key, and for an entry the match."""
        table: tuple[str, ...] = ()
        in_string = False
        for number, line in enumerate(self.lines):
            if not in_string:
                if heading := _HEADING.fullmatch(line):
                    table = _parts(heading[1])
                    yield number, table, None
                elif entry := _ENTRY.fullmatch(line):
                    yield number, table + _parts(entry[1]), entry
            in_string ^= (line.count('"""') + line.count("'''")) % 2 == 1


def _toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError("its brackets are nested too deeply") from None


def _is_toml(value: str) -> bool:
    try:
        _toml(f"value = {value}")
    except ValueError:
        return False
    return True


def _parts(key: str) -> tuple[str, ...]:
    return tuple(part.translate(_CURLY_QUOTES).strip().strip("\"'") for part in key.split("."))


def _dotted(key: tuple[str, ...]) -> str:
    return ".".join(json.dumps(part, ensure_ascii=False) for part in key)
