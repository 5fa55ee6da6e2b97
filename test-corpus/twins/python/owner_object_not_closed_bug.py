class Spool:
    def __init__(self, path):
        self._file = open(path, "a")

    def add(self, line):
        self._file.write(line + "\n")

    def close(self):
        self._file.close()


def spool_all(path, lines):
    spool = Spool(path)  # expect: resource-leak
    for line in lines:
        if line == "stop":
            return
        spool.add(line)
    spool.close()
