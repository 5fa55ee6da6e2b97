import tarfile


def member_names(path, most):
    archive = tarfile.open(path)  # expect: resource-leak
    names = archive.getnames()
    if len(names) > most:
        raise ValueError("too many members")
    archive.close()
    return names
