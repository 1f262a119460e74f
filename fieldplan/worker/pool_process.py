"""A process of the local pool. It simulates each key that it reads, and writes the key back.

Its input closes when its parent ends, however that happens, and then it ends too.
"""

import json
import os
import queue
import signal
import sys
import threading
import traceback
from typing import TextIO

from fieldplan.settings import ServiceSettings
from fieldplan.worker.logs import start_logging


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    # So is a SIGTERM to the whole group. Unlike SIG_IGN, a handler is not passed on to Flow.
    signal.signal(signal.SIGTERM, lambda *_: None)
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # a stray print must not pass for a reply
    if not (line := sys.stdin.readline()):
        return
    start = json.loads(line)

    from fieldplan.worker.slot import Slot

    settings = ServiceSettings(**start["settings"])
    if start["logs"]:
        start_logging(settings)
    slot = Slot(settings, start["worker"], start["slot"], may_exit=True)
    keys: queue.SimpleQueue[str] = queue.SimpleQueue()

    def work(replies: TextIO) -> None:
        try:
            replies.write("ready\n")
            while True:
                key = keys.get()
                slot.evaluate(key)
                replies.write(key + "\n")
        except BrokenPipeError:
            pass
        except BaseException:
            traceback.print_exc()
            os._exit(1)

    threading.Thread(target=work, args=[replies], daemon=True).start()
    try:
        for line in sys.stdin:
            keys.put(line.strip())
        slot.close()
    finally:
        os._exit(0)  # a kernel in mid-run cannot be joined


if __name__ == "__main__":
    main()
