"""Paths that need a condition which nothing shows can hold."""

import subprocess


def _scale(unit):
    if unit == "m":
        factor = 1
    elif unit == "km":
        factor = 1000
    return factor


def both_scales():
    return _scale("m") + _scale("km")


def _label(shape):
    if isinstance(shape, tuple):
        label = "point"
    elif isinstance(shape, list):
        label = "path"
    return label


def _speed(gear):
    if gear == 1:
        speed = 10
    elif gear == 2:
        speed = 30
    return speed  # expect: uninitialized-use


def describe(drawing):
    return [_label(shape) for shape in drawing.shapes()], _speed(3)


def _position(rows, wanted):
    for index, row in enumerate(rows):
        if row == wanted:
            position = index
            break
    return position


def positions(table):
    return [_position(table.rows(), row) for row in table.rows()]


def _resolve(name, scope=None):
    return scope.find(name)


def _render(text, style=None):
    return style.apply(text)  # expect: null-dereference


def show(name, scope):
    return _render(_resolve(name, scope))


def _parse(source, parser):
    try:
        text = source.read()
        tree = parser.parse(text)
    except SyntaxError:
        return len(text)  # expect: uninitialized-use
    return tree


def _load(source, parser):
    try:
        tree = parser.parse(source)
    except SyntaxError:
        print("cannot parse")
    return tree  # expect: uninitialized-use


def load_both(source, parser):
    return _parse(source, parser), _load(source, parser)


class Checker:
    def give_up(self, reason):
        raise ValueError(reason)


def checked(checker, text):
    try:
        number = int(text)
    except ValueError:
        checker.give_up("not a number")
    return number


def status_of(command):
    child = subprocess.Popen(command, stdout=subprocess.PIPE)  # expect: resource-leak
    child.wait()
    return child.returncode


def captured_error():
    try:
        1 / 0
    except ZeroDivisionError as error:
        captured = error
    return captured


def uncaptured_error():
    try:
        1**0
    except ZeroDivisionError as error:
        captured = error
    return captured  # expect: uninitialized-use
