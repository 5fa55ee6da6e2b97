def open_table(path):
    with open(path) as table:
        table.readline()
        return table


def first_row(path):
    table = open_table(path)
    row = table.readline()  # expect: use-after-close
    table.close()
    return row
