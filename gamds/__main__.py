"""`python -m gamds` is the `gamds` command."""

import sys

from gamds.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
