def parse_header(line):
    def split():
        nonlocal key, value
        key, _, value = line.partition(":")

    key: str
    value: str
    if ":" in line:
        split()
    return key.strip()  # expect: uninitialized-use
