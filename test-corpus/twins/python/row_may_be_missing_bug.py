import sqlite3


def price_of(shop: sqlite3.Connection, article: str) -> int:
    row = shop.execute("SELECT price FROM stock WHERE name = ?", (article,)).fetchone()
    return row[0]  # expect: null-dereference
