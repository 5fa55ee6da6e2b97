import os
import sys


def write_report(target, lines):
    is_path = isinstance(target, (str, os.PathLike))
    stream = open(target, "w") if is_path else target or sys.stdout  # expect: resource-leak
    try:
        stream.writelines(lines)
    finally:
        if not is_path:
            stream.close()
