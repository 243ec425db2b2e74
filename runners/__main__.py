"""`python -m runners` is `tdglrp`."""

from runners.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
