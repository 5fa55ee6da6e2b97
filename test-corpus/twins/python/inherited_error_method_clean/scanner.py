from base_reader import BaseReader


class Scanner(BaseReader):
    def width(self, token):
        if token == "byte":
            size = 1
        elif token == "word":
            size = 2
        else:
            self.fail(f"unknown type {token}")
        return size
