import re


def offset_hours(stamp):
    found = re.match(r"[0-9T:-]+(?P<zone>[+-][0-9]{4})$", stamp)
    if not found:
        raise ValueError(stamp)
    zone = found.group("zone")
    return re.match(r"[+-]([0-9]{2})", zone).group(1)  # expect-doubt: null-dereference matched-before


def title(page):
    found = re.search(r"<html>", page)
    if not found:
        raise ValueError(page)
    head = download(found.group(0))
    return re.search(r"<title>(.*)</title>", head).group(1)  # expect: null-dereference
