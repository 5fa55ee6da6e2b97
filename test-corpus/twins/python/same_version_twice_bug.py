import sys


def parser_name():
    if sys.version_info >= (3, 11):
        module = "tomllib"
    print("choosing a parser")
    if sys.version_info >= (3, 9):
        return module  # expect: uninitialized-use
    return "tomli"
