"""`python -m cecm_app` is the `cecm` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
