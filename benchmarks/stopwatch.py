"""Runs a command and prints its seconds and the peak MB of its largest process.

The peak memory reported for a child process starts at its parent's. The command is therefore started from
this small script, not from the benchmark itself.
"""

import resource
import subprocess
import sys
import time

if __name__ == "__main__":
    started = time.perf_counter()
    subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
    print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
