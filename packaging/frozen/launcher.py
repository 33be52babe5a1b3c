"""Where the frozen application starts, as the command or as one of its workers."""

import os
import sys
from pathlib import Path

from riftscope.workflows.folders import user_folder
from riftscope.workflows.workers.serving import FROZEN_FLAG, serve

# Kernels are compiled on first use, and the application's own folder may be read-only or signed.
os.environ.setdefault("NUMBA_CACHE_DIR", str(user_folder() / "kernels"))
if sys.platform == "linux":
    # The system's programs, such as Xvfb, must not load this folder's libraries.
    os.environ["LD_LIBRARY_PATH"] = os.environ.pop("LD_LIBRARY_PATH_ORIG", "")
    if not os.environ["LD_LIBRARY_PATH"]:
        del os.environ["LD_LIBRARY_PATH"]
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"  # so that a worker finds them again

if sys.argv[1:2] == [FROZEN_FLAG]:
    serve(Path(sys.argv[2]))

from riftscope.cli import main

raise SystemExit(main())
