import contextlib
import sqlite3


def add_note(path, text):
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute("create table if not exists notes (body)")
        database.execute("insert into notes values (?)", (text,))
