"""What can be checked of an installation in seconds. `make check-install frozen` do the rest."""

import configparser
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from riftscope.core.compiled import kernel

ROOT = Path(__file__).parents[1]


def test_every_dependency_is_bounded_and_has_its_licence_listed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    page = (ROOT / "docs/install.md").read_text(encoding="utf-8").lower()
    listed = set(re.findall(r"[\w-]+", page.partition("## licences")[2]))
    extras = project["optional-dependencies"]
    for requirement in project["dependencies"] + extras["cluster"] + extras["freeze"]:
        name, bounds = requirement.split(">=")
        assert ",<" in bounds
        assert name.lower() in listed


def test_a_kernel_runs_where_it_cannot_be_cached():
    names = {"kernel": kernel}
    exec("@kernel\ndef doubled(x):\n    return 2 * x", names)  # with no file, it has no cache
    assert names["doubled"](21) == 42


@pytest.mark.skipif(sys.platform != "linux", reason="desktop entries are Linux's")
def test_the_menu_entry_starts_the_application_where_it_is(tmp_path):
    (folder := tmp_path / "my apps & tools").mkdir()
    for name in (
        "packaging/add-to-menu.sh",
        "packaging/riftscope.desktop",
        "resources/icons/riftscope.svg",
    ):
        shutil.copy(ROOT / name, folder)
    environment = os.environ | {"XDG_DATA_HOME": str(tmp_path)}
    subprocess.run([folder / "add-to-menu.sh"], env=environment, check=True)
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(tmp_path / "applications/riftscope.desktop")
    entry = parser["Desktop Entry"]
    assert shlex.split(entry["Exec"]) == [str(folder / "riftscope"), "%F"]
    assert (tmp_path / f"icons/hicolor/scalable/apps/{entry['Icon']}.svg").is_file()
