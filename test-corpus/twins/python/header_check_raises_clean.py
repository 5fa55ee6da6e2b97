class BadArchive(Exception):
    pass


def check_magic(start):
    if start != b"PACK":
        raise BadArchive(start)


def open_archive(path):
    archive = open(path, "rb")
    try:
        check_magic(archive.read(4))
    except BaseException:
        archive.close()
        raise
    return archive
