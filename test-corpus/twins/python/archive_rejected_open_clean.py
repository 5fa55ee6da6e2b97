import tarfile


def member_names(path, most):
    archive = tarfile.open(path)
    names = archive.getnames()
    archive.close()
    if len(names) > most:
        raise ValueError("too many members")
    return names
