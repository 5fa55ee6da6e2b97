def _resolve(name, scope=None):
    return scope.find(name)  # expect-doubt: null-dereference unused-default


def _render(text, style=None):
    return style.apply(text)  # expect: null-dereference


def show(name, scope):
    return _render(_resolve(name, scope))
