import tempfile


def round_trip(data):
    scratch = tempfile.TemporaryFile()
    sink = scratch
    sink.write(data)
    sink.close()
    scratch.seek(0)  # expect: use-after-close
    stored = scratch.read()
    scratch.close()
    return stored
