class Recorded:
    def __init__(self):
        self.failed = False

    def __enter__(self):
        return self

    def __exit__(self, kind, error, traceback):
        self.failed = kind is not None
        return True


def ratio(text):
    with Recorded():
        value = float(text)
    return value / 100  # expect: uninitialized-use
