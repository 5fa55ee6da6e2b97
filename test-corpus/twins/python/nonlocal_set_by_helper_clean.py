def parse_header(line):
    def split():
        nonlocal key, value
        key, _, value = line.partition(":")

    key: str
    value: str
    split()
    return key.strip()
