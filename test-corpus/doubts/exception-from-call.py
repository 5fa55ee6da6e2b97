def when_a_call_raises(path, parser):
    file = open(path)  # expect-doubt: resource-leak exception-from-call
    parser.reset()
    file.close()


def when_it_raises(path, parser):
    file = open(path)  # expect: resource-leak
    if parser is None:
        raise ValueError("no parser")
    file.close()
