def _before_the_last_call(source, parser):
    try:
        text = source.read()
        return parser.parse(text)
    except SyntaxError:
        return len(text)  # expect-doubt: uninitialized-use unlikely-exception


def _in_the_last_call(source, parser):
    try:
        tree = parser.parse(source)
    except SyntaxError:
        print("cannot parse")
    return tree  # expect: uninitialized-use


READERS = [_before_the_last_call, _in_the_last_call]
