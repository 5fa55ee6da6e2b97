import re


def in_a_lambda(attempt):
    return attempt(lambda: re.match("a+", input()).group())  # expect-doubt: null-dereference caller-may-catch


def in_place(attempt):
    return attempt(re.match("a+", input()).group())  # expect: null-dereference
