from contextlib import ExitStack


def merge(first_path, second_path):
    with ExitStack() as stack:
        first = stack.enter_context(open(first_path))
        second = open(second_path)  # expect: resource-leak
        return first.read() + second.read()
