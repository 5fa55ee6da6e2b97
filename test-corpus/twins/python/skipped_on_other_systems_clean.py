import sys

import pytest


def test_listing(run):
    if sys.platform == "linux":
        command = "ls"
    elif sys.platform == "win32":
        command = "dir"
    else:
        pytest.skip("needs a shell")
    assert run(command)
