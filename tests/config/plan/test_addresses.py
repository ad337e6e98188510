from support.plans import plan, strip


def channels(text):
    return [[segment.channels for segment in output.segments] for output in plan(text).outputs]


def test_outputs_start_in_the_next_unused_universe_and_segments_continue():
    text = """
        first_universe: 7
        x-o: &o {chip: SK6813, driver: virtual}
        outputs:
          - {<<: *o, pixels: 171, control: {universe: 9}}
          - {<<: *o, channel: 4, segments: [{pixels: 2}, {pixels: 3}, {pixels: 1, channel: 100}]}
          - {<<: *o, universe: 0, segments: [{pixels: 170}, {pixels: 1}, {pixels: 1, universe: 3}]}
          - {<<: *o, pixels: 1}
    """
    assert channels(text) == [
        ["7/1-8/3"],
        ["10/4-10/9", "10/10-10/18", "10/100-10/102"],
        ["0/1-0/510", "1/1-1/3", "3/1-3/3"],
        ["11/1-11/3"],
    ]


def test_pixel_171_straddles_only_with_a_universe_size_of_512():
    assert channels(strip(pixels=171)) == [["1/1-2/3"]]
    assert channels(strip("universe_size: 510", pixels=171)) == [["1/1-2/3"]]
    assert channels(strip("universe_size: 512", pixels=171)) == [["1/1-2/1"]]
    assert channels(strip(chip="SK6812-RGBW", pixels=129)) == [["1/1-2/4"]]


def test_a_qlcplus_panel_keeps_ten_rows_in_its_first_universe():
    spans = plan(strip("row: 16", pixels=256)).outputs[0].patches[0].universe_spans
    assert [len(span) // 3 for span in spans] == [160, 96]


def test_show_channels_lie_end_to_end():
    outputs = plan("""
        first_channel: 101
        x-o: &o {chip: SK6813, driver: virtual}
        outputs:
          - {<<: *o, pixels: 10, group: 3, null_before: 5}
          - {<<: *o, segments: [{pixels: 2}, {pixels: 2, show_channel: 1001}]}
          - {<<: *o, pixels: 1}
    """).outputs
    assert [output.footprint.show_spans for output in outputs] == [
        (range(100, 112),),
        (range(112, 118), range(1000, 1006)),
        (range(1006, 1009),),
    ]


def test_overlaps_are_warnings():
    warnings = plan("""
        x-o: &o {chip: SK6813, driver: virtual}
        outputs:
          - {<<: *o, name: a, pixels: 200, control: {universe: 9}}
          - {<<: *o, name: b, pixels: 200, universe: 1, channel: 301, control: {universe: 9}}
          - {<<: *o, name: c, pixels: 1, universe: 9, channel: 4}
    """).warnings
    assert [(warning.line, warning.cause) for warning in warnings] == [
        (4, "b overlaps a at universe/channel 1/301 to 2/90"),
        (5, "c overlaps the control of a at universe/channel 9/4 to 9/4"),
    ]


def test_risks_are_warnings():
    def causes(text):
        return [warning.cause for warning in plan(text).warnings]

    assert causes(strip("channel: 511")) == ["no whole pixel fits from channel 511 on, so this starts at 2/1"]
    assert "universe 0" in causes(strip("universe: 0", top="inputs: {artnet: {offset: -1}}"))[0]
    assert "dither flickers" in causes(strip("dither: true", pixels=200))[0]
    assert causes(strip("dither: true", pixels=100)) == []


def test_peak_current_follows_the_datasheet():
    output = plan(strip("gain: [4, 4, 3], null_before: 2", "SK9816-EC20", 300)).outputs[0]
    assert round(output.peak_ma, 6) == round(300 * (5.2 + 5.2 + 4.05) + 302 * 2.5, 6)
    assert plan(strip("brightness: 50", pixels=100)).outputs[0].peak_ma == 100 * (7.5 + 1)
