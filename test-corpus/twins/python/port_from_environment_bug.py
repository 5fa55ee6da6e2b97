import os


def port():
    return int(os.getenv("PORT"))  # expect: null-dereference
