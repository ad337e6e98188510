"""The config: reading and checking it, and the form's edits to its text."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from fuzz.target import Target
from pixelnode.config.edit import splice
from pixelnode.config.plan.report import report
from pixelnode.config.plan.rig import plan_rig
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import ConfigError, InputError

PROJECT = Path(__file__).parent.parent
EDIT = b"\n====\n"
VALUES = rb"(?:: |\[|, |- |\{)([^\s,\[\]{}:#][^\n,\[\]{}:#]*)"

RIG = b"""\
x-strip: &strip {chip: SK6805-EC15, driver: virtual, pixels: 10}
timezone: Europe/Berlin
supplies: {main: {max_current: 5A}}
nodes:
  left:
    outputs:
      - *strip
      - {<<: *strip, name: b, gain: [4, 4, 3], supply: main}  # cooled
  right:
    first_universe: 9
    outputs:
    - name: "c #2"
      <<: *strip
      segments:
        - {pixels: 4, group: 2}
        - pixels: 6
          reverse: true
"""


def check(data: bytes) -> None:
    try:
        report(plan_rig(ConfigText(data), None, None, None))
    except ConfigError as error:
        assert error.problems
        assert all(problem.cause and "\x1b" not in str(problem) for problem in error.problems)


def configs() -> Iterator[bytes]:
    """The examples, and those in the manual."""
    yield RIG
    yield from (path.read_bytes() for path in sorted(PROJECT.glob("universes/*.yaml")))
    for page in sorted(PROJECT.glob("docs/**/*.md")):
        for text in re.findall(rb"(?s)```yaml\n(.*?)```", page.read_bytes()):
            yield text if b"outputs:" in text else text + b"outputs: [{chip: SK6813, driver: spi, pixels: 9}]"


def edit(data: bytes) -> None:
    """A config, and the keys of a form. An edit is refused, or it leaves the outputs as asked."""
    config, _, form = data.partition(EDIT)
    try:
        file, keys = ConfigText(config), splice.written_outputs(ConfigText(form).text, None)[0]
        node = next(iter(file.nodes), None)
        before = splice.written_outputs(file.text, node)
        if file.part(node).mistakes:  # a node never runs on such a text, so it is never edited
            return
    except (ConfigError, IndexError):
        return
    last, kept = len(before) - 1, {key: value for key, value in keys.items() if value != "remove"}
    with suppress(InputError):
        assert splice.written_outputs(splice.set_output(file.text, node, None, keys), node) == [*before, keys]
    with suppress(InputError):
        assert splice.written_outputs(splice.set_output(file.text, node, 0, None), node) == before[1:]
    with suppress(InputError):
        edited = splice.set_output(file.text, node, last, dict.fromkeys(keys) | kept)
        rest = {key: value for key, value in before[last].items() if key not in keys}
        assert splice.written_outputs(edited, node) == [*before[:last], rest | kept]


def edits() -> Iterator[bytes]:
    forms = (
        b'outputs: [{name: "a: #b", pixels: 7, chip: remove}]',
        b"outputs: [{gain: [1, 2], segments: [{pixels: 4}, {pixels: 2, reverse: yes}], driver: remove}]",
    )
    for n, config in enumerate([RIG.replace(b"\n", b"\r\n"), *configs()]):
        yield config + EDIT + forms[n % 2]


CONFIG = Target(check, configs, VALUES)
SPLICE = Target(edit, edits, VALUES)
