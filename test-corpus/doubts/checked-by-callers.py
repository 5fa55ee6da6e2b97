import re


def _of_argument(pattern, text):
    return re.match(pattern, text).group()  # expect-doubt: null-dereference checked-by-callers


def _of_input(pattern):
    return re.match(pattern, input()).group()  # expect: null-dereference


READERS = [_of_argument, _of_input]
