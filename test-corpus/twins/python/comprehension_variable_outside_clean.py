def longest(words):
    if not words:
        word = ""
        return word
    sizes = [len(word) for word in words]
    word = words[sizes.index(max(sizes))]
    return word, max(sizes)
