"""Runs a command, and then prints its peak memory in GB.

A child starts with its parent's peak, so the parent has to be as small as this.
"""

import resource
import subprocess
import sys

status = subprocess.run(sys.argv[1:], check=False).returncode
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9)
sys.exit(status)
