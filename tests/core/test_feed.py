import re
from pathlib import Path

from pixelnode.core.feed import Feed


def resident_kb():
    return int(re.search(r"VmRSS:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def test_reading_a_feed_takes_no_memory():
    feed = Feed("sacn")
    before = resident_kb()
    assert feed.levels.max() == 0
    assert resident_kb() - before < 4000 < feed.levels.size / 1024
