from pathlib import Path


def scripts(names):
    found = []
    for name in names:
        source = Path(name).open("rb")  # expect: resource-leak
        magic = source.read(2)
        if magic != b"#!":
            continue
        found.append(name)
        source.close()
    return found
