import os
import subprocess
import sys

from replicate.model import cache
from replicate.storage import write_atomically

PROGRAM = """
from replicate import parse_model
from callers import outer
model = parse_model('[species.u]\\nreaction = "u^3"')
print(model.jacobian([2.0])[0, 0], outer(1.0), sum(outer.stats.cache_hits.values()))
"""
JITTED = "from replicate.model.jit import jit\n{}\n@jit()\ndef {}(x):\n    return {}\n"


def start(folder, cache_folder, inner="x + 1"):
    for name, text in {
        "callees.py": JITTED.format("", "inner", inner),
        "callers.py": JITTED.format("from callees import inner", "outer", "2 * inner(x)"),
    }.items():
        write_atomically(folder / name, text.encode())
    environment = os.environ | {"REPLICATE_CACHE": str(cache_folder)}
    command = [sys.executable, "-B", "-c", PROGRAM]
    return subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True)


def output(process):
    return process.communicate(timeout=200)[0].split()


def test_cache_is_shared_and_survives_races_edits_and_damage(tmp_path):
    folder = tmp_path / "cache"
    racing = [start(tmp_path, folder), start(tmp_path, folder)]
    assert [output(process)[:2] for process in racing] == [["12.0", "4.0"]] * 2
    assert output(start(tmp_path, folder)) == ["12.0", "4.0", "1"]
    assert output(start(tmp_path, folder, inner="x + 2")) == ["12.0", "6.0", "0"]
    for entry in folder.glob("*/*"):
        entry.write_bytes(entry.read_bytes()[:-9] + b"corrupted")
    assert output(start(tmp_path, folder)) == ["12.0", "4.0", "0"]


def test_a_constant_from_another_file_is_not_served_stale(tmp_path):
    write_atomically(
        tmp_path / "user.py", JITTED.format("from sizes import SIZE", "scaled", "SIZE * x").encode()
    )
    command = [sys.executable, "-B", "-c", "from user import scaled; print(scaled(1.0))"]
    environment = os.environ | {"REPLICATE_CACHE": str(tmp_path / "cache")}
    for size in (2, 3):
        write_atomically(tmp_path / "sizes.py", f"SIZE = {size}".encode())
        assert float(subprocess.check_output(command, cwd=tmp_path, env=environment)) == size


def test_an_unwritable_cache_only_costs_time(tmp_path):
    (tmp_path / "file").touch()
    assert output(start(tmp_path, tmp_path / "file" / "cache")) == ["12.0", "4.0", "0"]


def test_an_entry_is_not_served_under_another_key(tmp_path, monkeypatch):
    monkeypatch.setenv("REPLICATE_CACHE", str(tmp_path))
    cache.store("kind", "a", b"data")
    assert cache.fetch("kind", "a") == b"data"
    (tmp_path / "kind" / "a").rename(tmp_path / "kind" / "b")
    assert cache.fetch("kind", "b") is None
