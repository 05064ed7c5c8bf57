"""The command on a terminal: colour, control codes and progress."""

import os
import pty
import subprocess
import tempfile
import termios
import unittest

import harness


def on_terminal(*arguments, **environment):
    """All that the command writes to a terminal."""
    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    process = subprocess.Popen(
        [harness.BINARY, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=terminal,
        stderr=terminal,
        env={"TERM": "xterm", **environment},
    )
    os.close(terminal)
    written = b""
    with open(reader, "rb", buffering=0) as stream:
        try:
            while chunk := stream.read(65536):
                written += chunk
        except OSError:
            # Linux ends a terminal's output with an error.
            pass
    process.wait()
    return written.decode()


class Terminal(unittest.TestCase):
    def test_colour_obeys_no_color(self):
        for arguments in (["minimize", "a["], ["--help"]):
            self.assertIn("\x1b[", on_terminal(*arguments))
            self.assertNotIn("\x1b", on_terminal(*arguments, NO_COLOR="1"))

    def test_a_query_cannot_steer_the_terminal(self):
        query = "a[@x = '\x9b2J\u202e']"
        self.assertEqual(harness.run("minimize", query).stdout, query + "\n")
        self.assertEqual(on_terminal("minimize", query), "a[@x = '\\u009b2J\\u202e']\r\n")

    def test_batch_shows_progress_and_loses_no_response(self):
        with tempfile.NamedTemporaryFile("w") as requests:
            requests.write('{"query": "a[b][b]"}\n' * 5000)
            requests.flush()
            written = on_terminal("batch", requests.name)
        self.assertIn("KiB", written)
        self.assertEqual(written.count('"query":"a[b]"'), 5000)
