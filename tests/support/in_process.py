"""The command line without the second that a new process costs."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from subprocess import CompletedProcess
from unittest.mock import patch

import pytest

from dmrscope.tui.cli import main


def dmrscope_here(*arguments, status=0, encoding="utf-8"):
    """Like `helpers.dmrscope`, on a console of that encoding."""
    streams = [io.TextIOWrapper(io.BytesIO(), encoding, newline="\n", write_through=True) for _ in range(2)]
    with (
        patch.object(sys, "argv", ["dmrscope", *map(str, arguments)]),
        redirect_stdout(streams[0]),
        redirect_stderr(streams[1]),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    done = CompletedProcess(
        arguments, ending.value.code, *(each.buffer.getvalue().decode(encoding) for each in streams)
    )
    assert done.returncode == status, done.stderr
    return done
