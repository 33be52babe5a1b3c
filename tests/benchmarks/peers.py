"""The programs that ours is measured beside. Each is installed apart, on first use."""

import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parents[2] / ".peers"
PACKAGES = {
    "snuffler": ["pyrocko==2026.11.5", "PyQt5"],
    "skhash": ["SKHASH==1.1.5"],
    "pykonal": ["pykonal==0.4.1", "numpy<2", "scipy", "h5py"],
    "rf": ["rf==1.1.2", "python-seispy==1.3.11"],
    "disba": ["disba==0.7.0"],
}


@cache
def python_with(peer):
    """NAME_PYTHON in the environment names one that is there already. None if there is none."""
    if named := os.environ.get(f"{peer.upper()}_PYTHON"):
        return named
    python = FOLDER / peer / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not (done := FOLDER / peer / "installed").exists():
        print(f"  Installing {' '.join(PACKAGES[peer])} in {FOLDER / peer}", flush=True)
        subprocess.run([sys.executable, "-m", "venv", "--clear", FOLDER / peer], check=True)
        command = [python, "-m", "pip", "install", "--quiet", *PACKAGES[peer]]
        if (
            ended := subprocess.run(command, capture_output=True, text=True, check=False)
        ).returncode:
            shutil.rmtree(FOLDER / peer)
            print(f"  It cannot be installed: {ended.stderr.strip().splitlines()[-1]}")
            return None
        done.touch()
    return python
