"""Builds the frozen one-folder application for this system, and runs the smoke test on it."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from environments import PACKAGING, ROOT, build_wheel, new_environment, pip, program, run


def freeze(work: Path, target: Path) -> None:
    """In an environment of its own, so that no development tool is swept into the result."""
    if not (python := program(work / "venv", "python")).exists():
        new_environment(work / "venv")
    wheel = build_wheel(python, work)
    pip(python, "install", f"{wheel}[cluster,freeze]")
    pip(python, "install", "--force-reinstall", "--no-deps", wheel)  # its version may be the same
    spec = PACKAGING / "frozen" / "riftscope.spec"
    options = "--noconfirm", "--log-level", "WARN", "--workpath", work / "pyinstaller"
    run(python, "-m", "PyInstaller", *options, "--distpath", target, spec, cwd=work)
    folder = target / "riftscope"
    # Checked by content, so that it holds in a copy, and in a folder that cannot be written to.
    compiling = "-q", "--invalidation-mode", "checked-hash", "-s", folder, folder
    run(python, "-m", "compileall", *compiling)
    run(python, PACKAGING / "frozen" / "notices.py", folder / "licences", cwd=work)
    shutil.copy(ROOT / "LICENSE", folder)
    shutil.copy(ROOT / "resources" / "icons" / "riftscope.svg", folder)
    if sys.platform == "linux":
        for name in ("riftscope.desktop", "add-to-menu.sh"):
            shutil.copy(PACKAGING / name, folder)
    executable = folder / program(folder, "riftscope").name
    run(python, PACKAGING / "smoke.py", executable, "--frozen", cwd=work)
    print(f"The application is in {folder}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--to", type=Path, default=ROOT / "dist", help="where the folder goes")
    parser.add_argument("--work", type=Path, help="keep the build's files here, to build again")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="riftscope-freeze-") as scratch:
        freeze((arguments.work or Path(scratch)).resolve(), arguments.to.resolve())
