"""`python -m asv_twin.nodes NAME [--ros-args ...]` runs one node."""

import gc
import os
import signal
import sys

from asv_twin.core.threads import use_one_thread

if __name__ == "__main__":
    use_one_thread()
    gc.set_threshold(100_000)  # imports make many objects and little garbage
    # Until the node runs it holds nothing, and may be deep in the compiler: just leave.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: os._exit(0))

    from asv_twin.nodes.process import main

    status = main(sys.argv[1:])
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    sys.exit(status)
