"""Ctrl-C ends work that would otherwise never end."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from bayesgap.compute.parallel import parallel_map
from bayesgap.compute.programs import Program

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

# A call that, like the compiler, releases Python's lock and does not return for a signal.
DEAF = """
import hashlib
from bayesgap.commands import app, interrupt

def deaf(**_):
    print("started", flush=True)
    hashlib.pbkdf2_hmac("sha512", b"a", b"b", 2**31 - 1)

interrupt.GRACE_SECONDS, app.app = 0.1, deaf
import signal; signal.signal(signal.SIGINT, signal.default_int_handler)
app.main()
"""


def test_tasks_in_threads_end_with_the_main_thread():
    program, ended, given_up = Program("an endless one", lambda _, x: x + 1), threading.Event(), threading.Event()

    def endless(_):
        try:
            program(None, np.ones(1))
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            while not given_up.is_set():
                program(None, np.ones(1))
        finally:
            ended.set()

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            list(parallel_map(endless, [0]))
        assert ended.wait(60)
    finally:
        given_up.set()
        signal.signal(signal.SIGINT, previous)


def test_the_program_ends_although_its_main_thread_is_inside_a_library():
    with subprocess.Popen([sys.executable, "-c", DEAF], stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.3)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
