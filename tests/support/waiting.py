"""What to say when a condition that a test waits for never holds."""

import inspect
import sys


def last_seen(condition):
    """Tries `condition` once more. A bare False tells nothing, so this lists what went into it."""
    seen, code = {}, getattr(condition, "__code__", None)

    def note_call(frame, event, value):
        if event == "return" and frame.f_back.f_code is code:
            seen[f"{frame.f_code.co_name}()"] = value

    profiler = sys.getprofile()
    sys.setprofile(note_call)
    try:
        seen["the result"] = condition()
    finally:
        sys.setprofile(profiler)
    for name, value in (inspect.getclosurevars(condition).nonlocals if code else {}).items():
        read = {
            f"{name}.{key}": each
            for key, each in getattr(value, "__dict__", {}).items()
            if key in code.co_names
        }
        seen |= read or {name: value}
    return "last saw:" + "".join(f"\n  {name} = {_cut(repr(value))}" for name, value in seen.items())


def _cut(text):
    return text if len(text) <= 600 else f"{text[:300]} ... {text[-300:]}"
