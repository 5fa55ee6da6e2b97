def caught(names, wanted):
    found = names if wanted else None
    try:
        return found.first  # expect-doubt: null-dereference error-is-caught
    except AttributeError:
        return ""


def not_caught(names, wanted):
    found = names if wanted else None
    try:
        return found.first  # expect: null-dereference
    except KeyError:
        return ""


def ignored(names, wanted):
    found = names if wanted else None
    try:
        return found.first  # expect-doubt: null-dereference error-is-caught
    except Exception:
        return ""
