def split_into(paths, text):
    part = None
    for path in paths:
        part = open(path, "w")  # expect: resource-leak
        part.write(text)
    if part is not None:
        part.close()
