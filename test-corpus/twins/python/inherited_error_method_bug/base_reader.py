class BaseReader:
    def __init__(self):
        self.warnings = []

    def warn(self, message):
        self.warnings.append(message)

    def fail(self, message):
        raise SyntaxError(message)
