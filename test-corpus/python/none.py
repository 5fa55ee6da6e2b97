import re


def port_of(text):
    return re.search(r"\d+", text).group()  # expect: null-dereference


def first_word(words):
    for word in words:
        if word.isalpha():
            return word


def shout(words):
    # The author knows that there is one.
    return first_word(words).upper()


def last_row(cursor):
    for row in cursor.fetchall():
        last = row
    return last
