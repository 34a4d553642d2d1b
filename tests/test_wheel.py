import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.docs import ROOT, follow


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def files(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder): path.read_bytes() for path in found}


def test_the_wheel_holds_the_package_and_the_plugin_and_carries_papers_and_goldens(installed):
    names = {path.name for path in installed.iterdir() if path.suffix != ".dist-info"}
    assert names == {"replicate", "rd_replicate_pytest.py"}
    for name in ("papers", "golden"):
        assert files(installed / "replicate" / "_bundled" / name) == files(ROOT / name)


def test_the_wheel_checks_claims_in_an_empty_directory_and_writes_nothing_into_itself(installed, tmp_path):
    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(installed)}
        command = [sys.executable, "-B", *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True).stdout

    before = files(installed)
    assert Path(python("-c", "import replicate; print(replicate.__file__)").decode()).is_relative_to(
        installed
    )
    results = json.loads(
        python("-m", "replicate", "run", "-k", "figure_1", "cao2019", "--json", "--report", "site")
    )
    assert {claim["verdict"] for claim in results["claims"]} == {"reproduced"}
    assert (tmp_path / "site" / "index.html").exists()
    assert files(installed) == before


def test_the_tutorial_works_as_written(installed, tmp_path):
    follow("docs/guides/check-a-manuscript.md", tmp_path, {"PYTHONPATH": str(installed)})
    results = json.loads((tmp_path / "report" / "results.json").read_text())
    assert [claim["verdict"] for claim in results["claims"]].count("reproduced") == 4
    assert (tmp_path / "analysis" / "index.html").exists()
