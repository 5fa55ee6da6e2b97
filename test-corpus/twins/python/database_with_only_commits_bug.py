import sqlite3


def add_note(path, text):
    with sqlite3.connect(path) as database:  # expect: resource-leak
        database.execute("create table if not exists notes (body)")
        database.execute("insert into notes values (?)", (text,))
