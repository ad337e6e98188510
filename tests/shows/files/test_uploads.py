from contextlib import closing

from pixelnode.shows.files.uploads import Slot, Upload


def test_a_name_may_have_joined_characters(state_dir):
    name = "\U0001f9d1\u200d\U0001f384 carol.mp3"
    with closing(Upload(Slot(name), 3)) as upload:
        upload.write(b"abc")
        assert upload.keep().name == name
    assert (state_dir / "sequences" / name).read_bytes() == b"abc"
