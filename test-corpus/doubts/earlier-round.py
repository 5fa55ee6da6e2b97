def own_sections():
    current = None
    for line in generated_lines():
        if line.startswith("begin"):
            current = []
        elif line.startswith("end"):
            current.append(line)  # expect-doubt: null-dereference earlier-round


def sections(lines):
    current = None
    for line in lines:
        if line.startswith("begin"):
            current = []
        elif line.startswith("end"):
            current.append(line)  # expect: null-dereference
