"""From a model's own coordinates to the layout's. x is right, y is up and z is towards the viewer."""

from math import cos, isfinite, radians, sin

import numpy as np
from numpy.typing import NDArray

from pixelnode.core.text import quoted
from pixelnode.exchange.xlights.document import Element, Unreadable

Floats = NDArray[np.float64]


def real(model: Element, *names: str, default: float = 0.0) -> float:
    """A number with any sign or exponent, and perhaps a decimal comma. Raises Unreadable."""
    text = model.text(*names)
    try:
        if isfinite(value := float(text.replace(",", ".")) if text else default):
            return value
    except ValueError:
        pass
    raise Unreadable(f"its {names[0]} is {quoted(text)}, which is not a number")


def reals(model: Element, name: str, width: int) -> Floats:
    """A list of numbers, in rows of `width`."""
    parts = model.text(name).strip(", ").split(",")
    try:
        return np.array(parts[: len(parts) - len(parts) % width], float).reshape(-1, width)
    except ValueError:
        raise Unreadable(f"its {name} is not a list of numbers") from None


def origin(model: Element) -> Floats:
    return np.array([real(model, f"WorldPos{axis}") for axis in "XYZ"])


def scale(model: Element) -> Floats:
    return np.array([real(model, f"Scale{axis}", default=1) for axis in "XYZ"])


def reach(model: Element) -> Floats:
    """From the first point of a line to its second."""
    return np.array([real(model, f"{axis}2") for axis in "XYZ"])


def boxed(model: Element, local: Floats) -> Floats:
    x, y, z = (_turn(n, real(model, f"Rotate{axis}")) for n, axis in enumerate("XYZ"))
    return origin(model) + (local * scale(model)) @ (z @ y @ x).T


def two_point(model: Element, shares: Floats) -> Floats:
    """`shares` run from 0 at the first point to 1 at the second."""
    return origin(model) + shares[:, None] * reach(model)


def three_point(model: Element, local: Floats, width: float) -> Floats:
    """The model's own x axis, `width` long, is laid on its line. Up stays up if that runs to the left."""
    line = reach(model)
    if not (length := float(np.linalg.norm(line))):
        return origin(model) + 0 * local
    turn = _turn_to(line / length) if line[0] >= 0 else _turn_to(-line / length) @ _turn(1, 180)
    return origin(model) + (local * length / width) @ (turn @ _turn(0, real(model, "RotateX"))).T


def _turn(axis: int, degrees: float) -> Floats:
    """Anticlockwise, seen from the axis's positive end."""
    one, other = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.eye(3)
    matrix[one, one] = matrix[other, other] = cos(radians(degrees))
    matrix[other, one], matrix[one, other] = sin(radians(degrees)), -sin(radians(degrees))
    return matrix


def _turn_to(direction: Floats) -> Floats:
    """The shortest turn from +x to a unit vector whose x is not negative, by Rodrigues' formula."""
    x, y, z = direction
    cross = np.array([[0, -y, -z], [y, 0, 0], [z, 0, 0]])
    return np.array(np.eye(3) + cross + cross @ cross / (1 + x))
