def summarise(rows, detailed):
    if detailed:
        widths = [len(row) for row in rows]
    if len(rows) < 3:
        detailed = True
    lines = [f"{len(rows)} rows"]
    if detailed:
        lines.append(f"widths: {widths}")  # expect: uninitialized-use
    return lines
