"""`python -m lms_core` is the command `lms-adjust`."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
