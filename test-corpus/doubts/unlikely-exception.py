def report(stamp):
    try:
        revision = stamp["revision"]
        send(revision)
    except Exception:
        print(revision)  # expect-doubt: uninitialized-use unlikely-exception


def report_if_known(stamp):
    try:
        revision = stamp["revision"]
    except KeyError:
        print(revision)  # expect: uninitialized-use
