import os
import re


def own_version(root):
    with open(os.path.join(root, "__init__.py")) as source:
        return re.search(r"version = (.*)", source.read()).group(1)  # expect-doubt: null-dereference own-source


def reported_version(root):
    with open(os.path.join(root, "report.txt")) as report:
        return re.search(r"version = (.*)", report.read()).group(1)  # expect: null-dereference
