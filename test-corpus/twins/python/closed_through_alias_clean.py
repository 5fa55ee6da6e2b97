import tempfile


def round_trip(data):
    scratch = tempfile.TemporaryFile()
    sink = scratch
    sink.write(data)
    sink.flush()
    scratch.seek(0)
    stored = scratch.read()
    scratch.close()
    return stored
