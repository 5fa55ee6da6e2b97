def bucket(size):
    match size:
        case 0:
            name = "empty"
        case count if count > 0:
            name = f"{count} items"
    return name  # expect: uninitialized-use
