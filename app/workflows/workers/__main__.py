"""How a worker process starts."""

import sys
from pathlib import Path

from .serving import serve

serve(Path(sys.argv[1]))
