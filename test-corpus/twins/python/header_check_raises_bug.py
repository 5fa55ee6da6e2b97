class BadArchive(Exception):
    pass


def check_magic(start):
    if start != b"PACK":
        raise BadArchive(start)


def open_archive(path):
    archive = open(path, "rb")  # expect: resource-leak
    check_magic(archive.read(4))
    return archive
