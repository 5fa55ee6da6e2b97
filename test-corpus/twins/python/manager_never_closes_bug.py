from contextlib import contextmanager


@contextmanager
def past_header(path):
    table = open(path)  # expect: resource-leak
    table.readline()
    yield table


def count_rows(path):
    with past_header(path) as table:
        return len(table.readlines())
