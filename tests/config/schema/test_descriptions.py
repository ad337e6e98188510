"""The page's forms and the manual's reference are made from the keys' descriptions."""

from pixelnode.config.read.keys import keys_of
from pixelnode.config.schema.root import Config


def sections(section):
    yield section
    for holds in filter(None, keys_of(section).values()):
        yield from sections(holds.section)


def test_every_key_has_a_short_description():
    fields = {f"{s.__name__}.{key}": field for s in sections(Config) for key, field in s.model_fields.items()}
    assert "Segment.gamma" in fields
    assert [key for key, field in fields.items() if not 0 < len(field.description or "") <= 200] == []
