"""``python -m lcteach``, for when the ``lcteach`` command is not on the PATH."""

import sys

from lcteach.cli import main

if __name__ == "__main__":
    sys.exit(main())
