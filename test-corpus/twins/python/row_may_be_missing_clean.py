import sqlite3


def price_of(shop: sqlite3.Connection, article: str) -> int:
    row = shop.execute("SELECT price FROM stock WHERE name = ?", (article,)).fetchone()
    if row is None:
        raise KeyError(article)
    return row[0]
