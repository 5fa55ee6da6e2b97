def lowest(prices):
    ordered = list(prices)
    ordered = ordered.sort()
    return ordered[0]  # expect: null-dereference
