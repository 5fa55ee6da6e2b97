def first_line(path):
    source = None
    try:
        source = open(path)
        return source.readline()
    except OSError:
        return ""
    finally:
        if source is not None:
            source.close()
