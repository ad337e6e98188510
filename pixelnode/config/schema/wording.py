"""Words pydantic's verdict on a message from the network. A config's problems have their own wording."""

from pydantic import ValidationError

from pixelnode.core.errors import InputError, Mistake
from pixelnode.core.text import printable


def first_mistake(error: ValidationError, fix: str = "") -> InputError:
    """`fix` is for a mistake that brings none of its own."""
    first = error.errors()[0]
    # Past the first key, pydantic also lists the member of a union that it tried, as in "constrained-float".
    keys = [str(key) for n, key in enumerate(first["loc"]) if n == 0 or not set(str(key)) & set("-[")]
    mistake = first.get("ctx", {}).get("error")
    cause, fix = (mistake.cause, mistake.fix) if isinstance(mistake, Mistake) else (first["msg"], fix)
    return InputError(printable(": ".join(filter(None, (".".join(keys)[:100], cause)))), fix)
