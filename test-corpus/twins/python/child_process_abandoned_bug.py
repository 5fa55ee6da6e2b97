import subprocess


def first_output_line(command):
    child = subprocess.Popen(command, stdout=subprocess.PIPE)  # expect: resource-leak
    return child.stdout.readline()
