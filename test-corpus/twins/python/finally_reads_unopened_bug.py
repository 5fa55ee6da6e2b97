def first_line(path):
    try:
        source = open(path)
        return source.readline()
    except OSError:
        return ""
    finally:
        source.close()  # expect: uninitialized-use
