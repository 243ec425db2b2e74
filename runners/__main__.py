"""`python -m runners` is `tdglrp`."""

import sys

from runners.cli import main

if __name__ == "__main__":
    sys.exit(main())
