"""A rig as GDTF files: a fixture type for each output, with a mode for each personality."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from io import BytesIO
from itertools import count
from unicodedata import normalize
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from pixelnode.config.pixels.personalities import PERSONALITIES
from pixelnode.config.plan.fixtures import MANUFACTURER, model, model_id, with_personality
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.core.errors import ConfigError
from pixelnode.core.text import counted
from pixelnode.exchange.gdtf.description import description
from pixelnode.exchange.gdtf.layout import MOST_BREAKS, GdtfLayout, lay_out


@dataclass(frozen=True)
class FixtureType:
    name: str
    personality: str  # that the output has now
    breaks: list[range]  # of that mode; none if it is left out
    warnings: list[str]
    archive: bytes

    @property
    def file_name(self) -> str:
        return f"{MANUFACTURER}@{self.name.replace(' ', '_')}.gdtf"


def fixture_types(plans: Sequence[NodePlan], snake: bool) -> Iterator[FixtureType]:
    taken: set[str] = set()
    for plan in plans:
        for place, output in enumerate(plan.outputs):
            title = f"{plan.config.name} {output.name}" if len(plans) > 1 else output.name
            name = _free_name(title, taken)
            modes, warnings = _modes(plan, place, snake)
            about = f"{title}: {model(output)}"
            xml = description(name, about, modes, plan.config.inputs.artnet.esta, model_id(output))
            breaks = modes[output.personality].breaks if output.personality in modes else []
            warnings = [f"{title}: {warning}" for warning in warnings]
            yield FixtureType(name, output.personality, breaks, warnings, _archive(xml))


def _modes(plan: NodePlan, place: int, snake: bool) -> tuple[dict[str, GdtfLayout], list[str]]:
    modes, warnings = {}, []
    for personality in PERSONALITIES:
        try:
            layout = lay_out(with_personality(plan, place, personality), snake)
        except ConfigError as error:
            warnings.append(f"there is no {personality} mode, since {error.problems[0].cause}")
            continue
        if len(layout.breaks) > MOST_BREAKS:
            warnings.append(
                f"there is no {personality} mode, since a GDTF fixture has {MOST_BREAKS} addresses at most; "
                "split the output in two"
            )
            continue
        modes[personality] = layout
        if layout.left_out:
            warnings.append(f"left out {counted(layout.left_out, 'pixel')} with the channels of earlier ones")
    return modes, warnings


def _free_name(title: str, taken: set[str]) -> str:
    """One that the schema and every file system take, and that no other type has in any letter case."""
    letters = normalize("NFKD", title).encode("ascii", errors="ignore").decode()
    base = " ".join(re.findall(r"[A-Za-z0-9#()+-]+", letters))[:100] or "output"
    names = (f"{base} {number}" if number > 1 else base for number in count(1))
    name = next(name for name in names if name.lower() not in taken)
    taken.add(name.lower())
    return name


def _archive(xml: str) -> bytes:
    """Without a date, so that exporting again gives the same file."""
    entry = ZipInfo("description.xml")
    entry.external_attr = 0o644 << 16
    with BytesIO() as file:
        with ZipFile(file, "w") as archive:
            archive.writestr(entry, xml, ZIP_DEFLATED)
        return file.getvalue()
