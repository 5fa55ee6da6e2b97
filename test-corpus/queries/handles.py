# asked: unclosed-files closed-file-uses uninitialized-uses
def finish(stream):
    stream.close()


def finish_twice_removed(stream):
    finish(stream)


class Report:
    def __init__(self, path):
        self.out = open(path, "w")

    def done(self):
        self.out.close()


def inside_with(path):
    with open(path) as source:
        return source.read()


def after_with(path):
    with open(path) as source:
        alias = source
    return alias.read()  # answer: closed-file-uses  # expect: use-after-close


def after_helper(path):
    source = open(path)
    finish_twice_removed(stream=source)
    return source.readline()  # answer: closed-file-uses  # expect: use-after-close


def through_attribute(path):
    report = Report(path)
    report.done()
    report.out.write("late")  # answer: closed-file-uses  # expect: use-after-close


def never_done(path):
    Report(path)  # answer: unclosed-files  # expect: resource-leak


def each_in_turn(paths):
    for path in paths:
        with open(path) as source:
            text = source.read()
    return text  # answer: uninitialized-uses  # expect: uninitialized-use
