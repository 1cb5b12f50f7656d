"""The prompt on a real pseudo-terminal."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import sys
import termios
import time
from contextlib import contextmanager

import pytest

from tests.support.command import environment
from tests.support.peers import require_module

CTRL_C, CTRL_D, CTRL_R, UP = "\x03", "\x04", "\x12", "\x1b[A"
# The child makes the terminal its own, so that Ctrl-C becomes a signal.
LAUNCH = "import fcntl, sys, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0); {}"
LAUNCH += "from pounce.cli.main import main; main()"
WITHOUT_EXTRA = "sys.modules['prompt_toolkit'] = None; "


class Terminal:
    def __init__(self, descriptor, process, edits):
        self.descriptor, self.process, self.edits, self.unread = descriptor, process, edits, b""

    def expect(self, text):
        deadline = time.monotonic() + 60
        while (found := re.search(text.encode(), self.unread)) is None:
            assert select.select([self.descriptor], [], [], max(deadline - time.monotonic(), 0))[0], (
                self.unread
            )
            self.unread += os.read(self.descriptor, 1 << 16)
        self.unread = self.unread[found.end() :]

    def press(self, keys):
        os.write(self.descriptor, keys.encode())

    def type(self, keys):
        """At a fresh prompt. The editor turns bracketed paste on when it has the keyboard."""
        self.expect(r"\x1b\[\?2004h" if self.edits else "pounce-dbg> ")
        self.press(keys)

    def ending(self):
        return self.process.wait(60), self.process.stdout.read()


@contextmanager
def terminal(*words, prologue=""):
    if not prologue:
        require_module("prompt_toolkit")
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HHHH", 50, 160, 0, 0))
    with subprocess.Popen(
        [sys.executable, "-c", LAUNCH.format(prologue), "--problem", "rosenbrock", *words],
        stdin=theirs,
        stderr=theirs,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
        env=environment(TERM="xterm", PROMPT_TOOLKIT_NO_CPR="1"),
    ) as process:
        try:
            yield Terminal(ours, process, not prologue)
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)


def test_completion_history_and_search(folder):
    with terminal("--debug") as tty:
        tty.type("set opt mu_stra")
        tty.press("\t")
        tty.expect("tegy")
        tty.press(" adaptive\r")
        tty.expect("staged mu_strategy = adaptive")
        tty.type("step\r")
        tty.expect("iter 1 @")
        tty.type(UP + "\r")
        tty.expect("iter 2 @")
        tty.type(CTRL_D)
        status, log = tty.ending()
    assert status == 0 and "Optimal Solution Found" in log and "\x1b" not in log
    assert "+step" in (folder / ".pounce_dbg_history").read_text()
    with terminal("--debug") as tty:
        tty.type(CTRL_R + "strat")
        tty.expect("adaptive")
        tty.press("\r\r")  # one to take the line, and one to run it
        tty.expect("staged mu_strategy = adaptive")


@pytest.mark.parametrize("prologue", ["", WITHOUT_EXTRA])
def test_ctrl_c_cancels_a_line_and_twice_stops_the_solve(prologue):
    with terminal("--debug", prologue=prologue) as tty:
        if prologue:
            tty.expect(r"pip install 'pounce-nlp\[debug\]'")
        tty.type("qui" + CTRL_C)
        tty.expect("Ctrl-C again")
        tty.type("p iter\r")
        tty.expect("iter = 0")
        tty.type(CTRL_C)
        tty.expect("Ctrl-C again")
        tty.type(CTRL_C)
        status, log = tty.ending()
    assert status == 1 and "as requested by user" in log


def test_ctrl_c_breaks_into_a_running_solve_and_twice_aborts():
    with terminal("--debug", "print_level=0") as tty:
        tty.type("multistart 100000\r")
        tty.expect("sweep 1/")
        tty.press(CTRL_C)
        tty.expect(r"interrupt \(Ctrl-C\)")
        tty.type("half a line" + CTRL_C)  # with something typed, it only cancels that
        tty.type("continue\r")
        tty.expect("sweep [0-9]+/")
        tty.press(CTRL_C)
        tty.expect(r"interrupt \(Ctrl-C\)")
        tty.type(CTRL_C)
        assert tty.ending()[0] == 130
