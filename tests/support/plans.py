"""Plans from config text."""

from textwrap import dedent

import pytest

from pixelnode.config.plan.node_plan import plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import ConfigError


def plan(text, node="test", **options):
    data = dedent(text).lstrip("\n") if isinstance(text, str) else text
    return plan_node(ConfigText(data, "node.yaml").part(node), **options)


def mistakes(text, node="test"):
    with pytest.raises(ConfigError) as refusal:
        plan(text, node)
    return refusal.value.problems


def strip(keys="", chip="SK6805-EC15", pixels=10, top=""):
    """The text of a config with one virtual output."""
    return f"{top}\noutputs: [{{name: a, chip: {chip}, driver: virtual, pixels: {pixels}, {keys}}}]"
