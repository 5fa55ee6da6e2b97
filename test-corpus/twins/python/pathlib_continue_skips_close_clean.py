from pathlib import Path


def scripts(names):
    found = []
    for name in names:
        source = Path(name).open("rb")
        magic = source.read(2)
        source.close()
        if magic != b"#!":
            continue
        found.append(name)
    return found
