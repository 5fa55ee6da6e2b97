import subprocess


def first_output_line(command):
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        return child.stdout.readline()
