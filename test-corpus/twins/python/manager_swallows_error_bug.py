import contextlib


@contextlib.contextmanager
def logged(log):
    try:
        yield
    except ValueError as error:
        log.append(str(error))


def port_of(text, log):
    with logged(log):
        port = int(text)
    return port  # expect: uninitialized-use
