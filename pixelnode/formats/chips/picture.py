"""A lane's 0 and 1 against the datasheet's windows, as SVG."""

from collections.abc import Iterator, Sequence
from html import escape
from math import ceil, inf

from pixelnode.core.text import printable
from pixelnode.formats.chips.ticks import Pulse

_WIDTH, _LEFT, _RIGHT = 760, 70, 730
_FIRST_TRACE, _TRACE_PITCH, _SWING = 100, 120, 56
_AXIS, _TABLE, _ROW = 310, 375, 22
_COLUMNS = (_LEFT, 270, 480, 620)
_INK, _GREY, _GREEN, _BLUE = "#1c2430", "#667085", "#c9ecd3", "#1458c4"


def to_svg(title: str, subtitle: str, pulses: Sequence[Pulse]) -> str:
    """`pulses` are a single-wire lane's timing."""
    by_name = {pulse.name: pulse for pulse in pulses}
    period = by_name["T0H"].actual + by_name["T0L"].actual
    grid_ns = 200 * ceil(period / 1600)
    span = grid_ns * ceil(1.15 * period / grid_ns)
    height = _TABLE + _ROW * len(pulses) + 24
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" '
        f'viewBox="0 0 {_WIDTH} {height}" font-family="sans-serif" font-size="13" role="img">',
        f"<title>{escape(printable(title))}</title>",
        f'<rect width="{_WIDTH}" height="{height}" fill="#fff"/>',
        _text(_LEFT, 32, _cut(title, 64), extra='font-size="17" font-weight="bold"'),
        _text(_LEFT, 54, _cut(subtitle, 50) + ". Green: where the datasheet allows each edge.", _GREY),
        *_bit(0, by_name, span),
        *_bit(1, by_name, span),
        f'<path d="M{_LEFT} {_AXIS}H{_RIGHT}" stroke="{_GREY}"/>',
    ]
    for ns in range(0, span + 1, grid_ns):
        parts.append(f'<path d="M{_x(ns, span)} {_AXIS}v5" stroke="{_GREY}"/>')
        parts.append(_text(_x(ns, span), _AXIS + 20, f"{ns}" + " ns" * (ns == span), _GREY, "middle"))
    return "\n".join([*parts, *_table(pulses), "</svg>", ""])


def _bit(value: int, pulses: dict[str, Pulse], span: float) -> Iterator[str]:
    high, low, period = pulses[f"T{value}H"], pulses[f"T{value}L"], pulses.get("period")
    top = _FIRST_TRACE + value * _TRACE_PITCH
    bottom, end = top + _SWING, high.actual + low.actual
    # The next bit must suit both this low's window and the period's.
    earliest = max(high.actual + low.least, period.least if period else 0)
    latest = min(high.actual + low.most, period.most if period else inf)
    for least, most in (high.least, high.most), (earliest, latest):
        left, width = _x(least, span), _x(most, span) - _x(least, span)
        yield f'<rect x="{left}" y="{top - 10}" width="{width:.1f}" height="{_SWING + 20}" fill="{_GREEN}"/>'
    fall, rise = _x(high.actual, span), _x(end, span)
    trace = f"M{_LEFT - 14} {bottom}H{_LEFT}V{top}H{fall}V{bottom}H{rise}V{top}H{_RIGHT}"
    yield f'<path d="{trace}" fill="none" stroke="{_BLUE}" stroke-width="2.5"/>'
    yield _text(30, top + 36, str(value), extra='font-size="22" font-weight="bold"')
    yield _text(_x(high.actual / 2, span), top - 16, f"{high.name} {high.actual:.0f}", anchor="middle")
    yield _text(_x(end - low.actual / 2, span), bottom + 26, f"{low.name} {low.actual:.0f}", anchor="middle")


def _table(pulses: Sequence[Pulse]) -> Iterator[str]:
    rows = [("ns", "on the wire", "datasheet", "margin")]
    rows += [(p.name, f"{p.actual:.0f}", str(p.window), f"{p.margin:.0f}") for p in pulses]
    for number, row in enumerate(rows):
        for x, cell in zip(_COLUMNS, row, strict=True):
            yield _text(
                x, _TABLE + number * _ROW, cell, _INK if number else _GREY, "start" if x == _LEFT else "end"
            )


def _x(ns: float, span: float) -> float:
    return round(_LEFT + (_RIGHT - _LEFT) * min(ns / span, 1), 1)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def _text(x: float, y: float, text: str, fill: str = _INK, anchor: str = "start", extra: str = "") -> str:
    place = f'x="{x}" y="{y}" fill="{fill}" text-anchor="{anchor}" {extra}'.strip()
    return f"<text {place}>{escape(printable(text))}</text>"
