def bucket(size):
    match size:
        case 0:
            name = "empty"
        case count:
            name = f"{count} items"
    return name
