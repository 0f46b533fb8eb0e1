"""launch.py REPORT COMMAND…: runs a command, and writes its seconds, peak kilobytes and exit code to REPORT.

Linux starts a child's peak memory at its parent's size, and the suite is large, so this small process stands between.
"""

import os
import sys
import time

report, *command = sys.argv[1:]
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(command[0], command, os.environ), 0)
seconds = time.perf_counter() - start
with open(report, "w") as file:  # noqa: PTH123 (pathlib would add to this process's size)
    print(seconds, usage.ru_maxrss, os.waitstatus_to_exitcode(status), file=file)
