import sqlite3


def count_after_insert(path):
    database = sqlite3.connect(path)
    try:
        database.execute("create table if not exists hits (at)")
        database.execute("insert into hits values (1)")
        database.commit()
    finally:
        database.close()
    return database.execute("select count(*) from hits").fetchone()  # expect: use-after-close
