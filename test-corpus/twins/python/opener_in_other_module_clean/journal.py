def open_journal(path):
    return open(path, "a", encoding="utf-8")


def finish(log):
    log.flush()
    log.close()
