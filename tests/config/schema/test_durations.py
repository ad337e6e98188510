import pytest

from pixelnode.config.schema.quantities import parse_duration
from pixelnode.core.errors import Mistake


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        *(("10s", 10), ("10 s", 10), ("5\u00a0min", 300), ("2 h", 7200), ("2 days", 172_800), ("0", 0)),
        *(("0:04", 4), ("1:30", 90), ("90:00", 5400), ("1:02:03", 3723), ("0:00.5", 0.5), ("-0:01", -1)),
    ],
)
def test_every_length_that_the_page_writes_is_read(text, seconds):
    assert parse_duration(text, -10, 1e6) == seconds


@pytest.mark.parametrize("text", ["1:5", "1:60", "1:60:00", ":30", "1:30s", "1:2:3:4", "30", "9999:00"])
def test_a_doubtful_length_is_refused(text):
    with pytest.raises(Mistake):
        parse_duration(text, 0, 86_400)


def test_a_bare_number_is_seconds_only_where_the_field_says_so():
    assert parse_duration("30", 0, 60, bare_seconds=True) == 30
