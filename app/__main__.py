"""python -m riftscope"""

from .cli import main

raise SystemExit(main())
