from dataclasses import dataclass


@dataclass
class Circle:
    radius: float


@dataclass
class Square:
    side: float


@dataclass
class Dot:
    pass


type Shape = Circle | Square


def width(shape: Shape) -> str:
    match shape:
        case Circle(radius=radius):
            across = 2 * radius
        case Square():
            across = shape.side
    return f"{across} cm"
