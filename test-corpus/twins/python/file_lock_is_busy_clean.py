import fcntl


def take_pid_file(path):
    pid_file = open(path, "a")
    try:
        fcntl.flock(pid_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        pid_file.close()
        raise
    return pid_file
