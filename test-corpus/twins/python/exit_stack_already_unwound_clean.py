import contextlib


def head(path):
    with contextlib.ExitStack() as stack:
        source = stack.enter_context(open(path))
        first = source.readline()
        second = source.readline()
    return first, second
