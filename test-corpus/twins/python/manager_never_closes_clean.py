from contextlib import contextmanager


@contextmanager
def past_header(path):
    table = open(path)
    try:
        table.readline()
        yield table
    finally:
        table.close()


def count_rows(path):
    with past_header(path) as table:
        return len(table.readlines())
