import csv


def columns(path):
    with open(path, newline="") as sheet:
        rows = csv.DictReader(sheet)
    return [row["name"] for row in rows]  # expect: use-after-close
