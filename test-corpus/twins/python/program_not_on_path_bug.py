import shutil
import subprocess


def render(source):
    dot = shutil.which("dot")
    return subprocess.run([dot.strip(), "-Tsvg", source], check=False)  # expect: null-dereference
