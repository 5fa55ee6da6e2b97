import shutil
import subprocess


def render(source):
    dot = shutil.which("dot")
    if not dot:
        raise SystemExit("Graphviz is not installed")
    return subprocess.run([dot.strip(), "-Tsvg", source], check=False)
