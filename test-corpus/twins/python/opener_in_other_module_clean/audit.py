import journal


def record(path, entry):
    log = journal.open_journal(path)
    if not entry:
        journal.finish(log)
        return False
    log.write(entry)
    journal.finish(log)
    return True
