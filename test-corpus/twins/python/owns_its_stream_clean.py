import os
import sys


def write_report(target, lines):
    is_path = isinstance(target, (str, os.PathLike))
    stream = open(target, "w") if is_path else target or sys.stdout
    try:
        stream.writelines(lines)
    finally:
        if is_path:
            stream.close()
