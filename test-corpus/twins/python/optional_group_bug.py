import re


def unit_of(amount):
    found = re.match(r"(\d+)\s*(\w*)", amount)
    return found[2].lower()  # expect: null-dereference
