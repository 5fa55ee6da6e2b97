class Writer:
    def __init__(self, path):
        self.out = open(path, "w")

    def finish(self):
        self.out.close()
