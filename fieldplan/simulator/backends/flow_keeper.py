"""A script that stands between a process and its OPM Flow: FOLDER LOG COMMAND...

A line on its input starts the command, whose exit status it prints. Its input closes when its
parent is done or dies, however that happens. It then ends the command and removes the folder.
"""

import os
import shutil
import subprocess
import sys
import threading


def main(folder: str, log: str, *command: str) -> None:
    try:
        if not sys.stdin.readline():
            return
        with open(log, "wb") as output:
            child = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )

        def report() -> None:
            status = child.wait()
            try:
                os.write(1, b"%d\n" % status)
            except BrokenPipeError:
                return

        reporter = threading.Thread(target=report)
        reporter.start()
        sys.stdin.read()
        child.kill()
        reporter.join()
    finally:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
