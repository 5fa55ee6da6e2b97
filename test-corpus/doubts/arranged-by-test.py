import re


def test_greeting():
    assert re.search(r"hello", render()).start() == 0  # expect-doubt: null-dereference arranged-by-test


def greeting_position():
    return re.search(r"hello", render()).start()  # expect: null-dereference
