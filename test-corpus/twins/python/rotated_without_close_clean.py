def split_into(paths, text):
    part = None
    for path in paths:
        if part is not None:
            part.close()
        part = open(path, "w")
        part.write(text)
    if part is not None:
        part.close()
