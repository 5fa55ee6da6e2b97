def summarise(rows, detailed):
    if len(rows) < 3:
        detailed = True
    if detailed:
        widths = [len(row) for row in rows]
    lines = [f"{len(rows)} rows"]
    if detailed:
        lines.append(f"widths: {widths}")
    return lines
