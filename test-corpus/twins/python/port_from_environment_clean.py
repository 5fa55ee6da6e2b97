import os


def port():
    return int(os.getenv("PORT") or 8000)
