import os
import tempfile


def tested_for_truth(path):
    source = open(path)
    if not source:
        return
    source.close()


def unpacked_inside_try():
    try:
        descriptor, name = tempfile.mkstemp()
        os.close(descriptor)
    except KeyError:
        return None
    return name


class Log:
    def __init__(self, path, level):
        self.sink = open(path, "a")  # expect: resource-leak
        if level < 0:
            raise ValueError(level)
