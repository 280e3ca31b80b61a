"""Ctrl-C ends the program soon, even while it is inside the compiler, where Python does not see the signal."""

import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress

# Enough to put back half-written results, and to close a cluster.
GRACE_SECONDS = 3.0
_INTERRUPTED = 130


def end_soon_after_interrupt() -> None:
    if threading.current_thread() is not threading.main_thread():
        return
    # The signal's number is written to this socket at once, whatever the main thread is doing.
    with suppress(OSError):
        receiver, sender = socket.socketpair()
        sender.setblocking(False)
        signal.set_wakeup_fd(sender.detach(), warn_on_full_buffer=False)
        threading.Thread(target=_watch, args=(receiver,), daemon=True).start()


def _watch(receiver: socket.socket) -> None:
    while signal.SIGINT not in receiver.recv(64):
        pass
    time.sleep(GRACE_SECONDS)
    with suppress(OSError, ValueError, AttributeError):
        if sys.stderr.isatty():
            os.write(sys.stderr.fileno(), b"\x1b[?25h\n")  # A progress bar hides the cursor.
    os._exit(_INTERRUPTED)
