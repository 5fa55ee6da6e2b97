def open_table(path):
    table = open(path)
    table.readline()
    return table


def first_row(path):
    table = open_table(path)
    row = table.readline()
    table.close()
    return row
