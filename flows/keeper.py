"""A script that runs a command until its own input closes, as it does when its parent dies.

So a Runoff that is killed leaves no server behind. In place of a command, it takes the id of a
process that is running already.
"""

import os
import subprocess
import sys
import threading
from contextlib import suppress


def stop_when_input_closes(process: "subprocess.Popen[bytes]") -> None:
    os.read(0, 1)
    process.terminate()
    try:
        process.wait(30)
    except subprocess.TimeoutExpired:
        process.kill()


def adopt(pid: int) -> None:
    import psutil

    # psutil knows the process by its start too, and spares another that has got its id since.
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        os.read(0, 1)
        process.terminate()


if __name__ == "__main__" and sys.argv[1].isdigit():
    adopt(int(sys.argv[1]))
elif __name__ == "__main__":
    kept = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL)
    threading.Thread(target=stop_when_input_closes, args=[kept], daemon=True).start()
    sys.exit(kept.wait())
