import journal


def record(path, entry):
    log = journal.open_journal(path)  # expect: resource-leak
    if not entry:
        return False
    log.write(entry)
    journal.finish(log)
    return True
