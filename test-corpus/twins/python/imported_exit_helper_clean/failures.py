import sys


def abort(reason, fatal=True):
    print(reason, file=sys.stderr)
    if fatal:
        raise SystemExit(1)
