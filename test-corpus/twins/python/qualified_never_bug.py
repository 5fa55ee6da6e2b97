import typing as t

import reporting


def stop(reason: str) -> None:
    reporting.leave(reason)


def listing_command(system):
    if system == "posix":
        command = "ls"
    else:
        stop("no such system")
    return command  # expect: uninitialized-use
