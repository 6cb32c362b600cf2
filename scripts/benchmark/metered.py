"""Run a command, pass SIGUSR1 on to it, and print the peak memory of its largest process.

Linux starts a child's peak at its parent's, so the benchmark, which holds whole problems, cannot be that parent.
"""

import resource
import signal
import subprocess
import sys

if __name__ == "__main__":
    child = subprocess.Popen(sys.argv[1:])
    signal.signal(signal.SIGUSR1, lambda number, _: child.send_signal(number))
    status = child.wait()
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"peak bytes {peak}")
    sys.exit(status)
