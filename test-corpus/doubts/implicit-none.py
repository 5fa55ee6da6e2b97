def _falls_off(kind):
    if kind == "a":
        return "first"


def _says_none(kind):
    if kind == "a":
        return "first"
    return None


def shout(kind):
    return _falls_off(kind).upper()  # expect-doubt: null-dereference implicit-none


def whisper(kind):
    return _says_none(kind).lower()  # expect: null-dereference
