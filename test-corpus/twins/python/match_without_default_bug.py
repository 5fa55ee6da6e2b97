def describe(event):
    match event:
        case {"kind": "click", "x": x}:
            text = f"click at {x}"
        case {"kind": "key", "key": key}:
            text = f"key {key}"
    return text.capitalize()  # expect: uninitialized-use
