"""The entry point of `python -m nppc`."""

import sys

from nppc.cli import main

if __name__ == "__main__":
    sys.exit(main())
