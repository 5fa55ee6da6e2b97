import sqlite3
from contextlib import closing


def titles(path):
    with closing(sqlite3.connect(path)) as library:
        found = library.execute("select title from books")
        return found.fetchall()
