def lowest(prices):
    ordered = list(prices)
    ordered.sort()
    return ordered[0]
