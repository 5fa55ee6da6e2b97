def longest(words):
    if not words:
        word = ""
        return word
    sizes = [len(word) for word in words]
    return word, max(sizes)  # expect: uninitialized-use
