import fcntl


def take_pid_file(path):
    pid_file = open(path, "a")  # expect: resource-leak
    fcntl.flock(pid_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    return pid_file
