from failures import abort


def load_limit(text):
    try:
        limit = int(text)
    except ValueError:
        abort("the limit is not a number")
    return limit * 2  # expect: uninitialized-use
