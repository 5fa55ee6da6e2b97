import sys


def abort(reason, fatal=True):
    print(reason, file=sys.stderr)
    if not fatal:
        raise SystemExit(1)
