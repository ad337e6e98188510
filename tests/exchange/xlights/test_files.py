"""`pixelnode import xlights` on files as people save them, and on bad ones."""

import codecs
import gc
from contextlib import suppress

import pytest
import yaml
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from pixelnode.cli.main import pixelnode
from pixelnode.core.errors import InputError
from pixelnode.exchange.xlights import document
from support.fseq import fseq
from support.xlights import Import, controller, ddp, imported, model, show_text, universe, write_show

MODELS = [model("Façade", nodes=20, connection={"brightness": 50}), model("Bäume", ">Façade:1", port=2)]
NETWORKS, LAYOUT = show_text(MODELS)


def run(*arguments):
    return CliRunner(catch_exceptions=False).invoke(pixelnode, list(map(str, arguments)))


@pytest.fixture
def show(tmp_path):
    return write_show(tmp_path / "show", MODELS)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("UTF-8", "macintosh").encode("mac-roman"),
        lambda text: text.replace("UTF-8", "ISO-8859-1").encode(),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: f"\n  {text}\n\0\0".encode(),
        lambda text: text.replace("?>", "?><!DOCTYPE xrgb><!-- mine -->").encode(),
        lambda text: text.replace('"20"', '" 20.0"').replace("RGB Nodes", "rgb nodes").encode(),
        lambda text: text.replace("Protocol", 'Description="\x01&#x1b;&#01;&#27;\uffff" PROTOCOL').encode(),
    ],
)
def test_a_file_as_people_save_it_gives_the_same_config(save):
    assert Import(save(NETWORKS), save(LAYOUT)).text == imported(MODELS).text


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("", "is empty"),
        ("PK\3\4", "is not XML"),
        (LAYOUT[:300], "layout.xml:5: the file is damaged: it is cut short"),
        (LAYOUT.replace("Bäume", "R & B"), "layout.xml:5: the file is damaged"),
        (NETWORKS, "where xLights writes 'xrgb'"),
        ('<!DOCTYPE x [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><xrgb a="&b;"/>', "entities"),
        ('<!DOCTYPE x SYSTEM "other.dtd"><xrgb/>', "entities"),
        ("<xrgb>" + "<a>" * 100_000, "nested over 32 levels"),
        ("<xrgb><models>" + "<model/>" * 20_001 + "</models></xrgb>", "over 20,000 models"),
        (show_text([model(f"m{n}", parm1=5000) for n in range(21)])[1], "over 100,000 strings"),
        (show_text([model(f"m{n}", nodes=60_000, port=n + 1) for n in range(90)])[1], "5,000,000 pixels"),
        (show_text([model(f"m{n}", None, parm1=5000) for n in range(21)])[1], "over 100,000 strings"),
        (show_text([model("a", nodes=1, parm1=1025)])[1], "yard does not fit one node"),
        ("<xrgb/>", "no pixel model"),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_a_bad_layout_is_refused_with_its_cause(layout, message):
    with pytest.raises(InputError, match=message):
        Import(NETWORKS.encode(), layout.encode())


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("LARGEST_FILE", "too large"),
        ("LONGEST_TAG", "this tag is over"),
        ("MOST_ATTRIBUTES", "over 1,000 attributes"),
        ("MOST_ELEMENTS", "over 1,000 elements"),
    ],
)
def test_the_limits_on_size(monkeypatch, limit, message):
    monkeypatch.setattr(document, limit, 1000)
    with pytest.raises(InputError, match=message):
        document.parse(
            b"<xrgb>" + b'<a b="" c=""/>' * 1000 + b'<a b="' + b"x" * 3_000_000 + b'"/></xrgb>', "it", "xrgb"
        )


@pytest.mark.parametrize(
    ("network", "message"),
    [(universe(1, NumUniverses=10**9), "100,000 universes"), (universe(1, "many"), "MaxChannels is 'many'")],
)
def test_a_bad_controller_stops_the_import_since_all_later_channels_depend_on_it(network, message):
    with pytest.raises(InputError, match=f"networks.xml:3: .*{message}"):
        imported(MODELS, [controller("yard", network)])


def test_a_files_tree_is_freed_without_a_collection():
    gc.disable()
    try:
        root = document.parse(b"<xrgb><models/></xrgb>", "it", "xrgb")
        assert not any(isinstance(holder, list) for holder in gc.get_referrers(root))
    finally:
        gc.enable()


def test_strings_through_countless_universes_are_refused():
    models = [model(f"m{n}", nodes=20_000, port=n) for n in (1, 2)]
    with pytest.raises(InputError, match="an import takes 100,000 universes"):
        imported(models, [controller("yard", universe(1, 1, NumUniverses=60_000))])


@pytest.mark.parametrize("chunk", range(1, 12))
def test_a_control_character_is_a_space_wherever_a_chunk_ends(monkeypatch, chunk):
    monkeypatch.setattr(document, "_CHUNK", chunk)
    root = document.parse('<xrgb a="é&#x1b;&#27;&#01;&#65;&amp;"/>'.encode(), "it", "xrgb")
    assert root.attributes == {"a": "é   A&"}


@given(st.data())
def test_no_value_of_any_attribute_crashes_the_import(data):
    link = dict.fromkeys(
        ("groupCount", "zigZag", "SmartRemote", "SRMaxCascade", "ts", "gamma", "nullNodes"), 2
    )
    grid = {"DisplayAs": "Custom", "CustomModel": "1,9", "CustomStrings": 2, "Advanced": 1, "String2": 13}
    models = [
        model("a", **grid),
        model("b", ">a:1", connection=link, DisplayAs="Poly Line", DropPattern="1,2"),
    ]
    pieces = "\f".join(show_text(models, [controller("yard", universe(1, 30), universe(3))])).split('"')
    values = st.sampled_from(
        ["", "0", "-1", "1", "513", "99999", "9" * 5000, "²", "nan", "x-", ":", "#:", "W"]
    )
    for index in data.draw(st.lists(st.integers(0, len(pieces) // 2 - 1), max_size=4)):
        pieces[2 * index + 1] = data.draw(values)
    with suppress(InputError):
        assert Import(*(text.encode() for text in '"'.join(pieces).split("\f"))).plans


@pytest.mark.parametrize("name", ["null", "010", "a: {b} #c", "'\"\\", "*a, &b", "“so”", "x" * 200, "😀"])
def test_names_stay_text(name):
    result = imported([model(name), model("b", 31)], [controller(name, ddp(30)), controller("b")])
    node = next(iter(result.plans))
    assert yaml.safe_load(result.text)["nodes"][node]["outputs"][0]["segments"][0]["name"] == name
    assert result.plans[node].outputs[0].segments[0].name == name


def test_names_cannot_break_out_of_a_comment_or_collide():
    evil = "x-\nweb: {port: 1}\x9b"
    controllers = [controller(evil, ddp(30), Vendor=evil), controller("B", ddp(30)), controller("b")]
    result = imported([model("a"), model("b", 31), model("c", 61), model(evil, 91, port=0)], controllers)
    assert list(result.plans) == ["node-x-web-port-1", "B", "b-2"]
    assert list(yaml.safe_load(result.text)) == ["version", "board", "nodes"]
    assert "\x9b" not in result.said


def test_the_config_goes_to_standard_output_and_the_report_to_standard_error(tmp_path):
    result = run("import", "xlights", write_show(tmp_path / "show", [*MODELS, model("spare", 200, port=0)]))
    assert result.exit_code == 0
    assert [output["name"] for output in yaml.safe_load(result.stdout)["outputs"]] == ["port-1", "port-2"]
    assert "spare: it has no port on yard" in result.stderr
    assert "Imported 30 pixels on 2 outputs" in result.stderr
    assert result.stderr.endswith(
        "1 left out. Add --guess-ports to take in the 1 pixel model with no port.\n"
    )


def test_a_file_is_replaced_only_with_force(show, tmp_path):
    config = tmp_path / "mine.yaml"
    config.write_text("mine")
    refused = run("import", "xlights", show, "--output", config)
    assert (refused.exit_code, config.read_text()) == (2, "mine")
    assert "--force" in refused.stderr
    forced = run("import", "xlights", show, "--output", config, "--force")
    assert (forced.exit_code, forced.stdout) == (0, "")
    assert run("check", config).exit_code == 0


def test_a_show_is_found_in_any_letter_case_by_its_file_or_inside_a_sequence(show, tmp_path):
    expected = imported(MODELS).text
    renamed = (show / "xlights_networks.xml").rename(show / "XLights_Networks.XML")
    sequence = tmp_path / "song.fseq"
    sequence.write_bytes(fseq([b"abc"], embedded={"XN": NETWORKS.encode(), "XR": LAYOUT.encode()}))
    for path in show, renamed, sequence:
        assert run("import", "xlights", path, "--board", "pi4").stdout == expected


def test_what_is_not_a_show_is_refused(show, tmp_path):
    (tmp_path / "old.fseq").write_bytes(fseq([b"abc"]))
    (tmp_path / "song.xsq").write_text("<xsequence/>")
    (tmp_path / "notes").write_text("These are my notes, and no show.")
    cases = {
        "old.fseq": "does not embed",
        "song.xsq": "not a show",
        "gone": "does not exist",
        "notes": "notes: ",
    }
    for name, message in (cases | {".": f"did you mean {show}?"}).items():
        result = run("import", "xlights", tmp_path / name)
        assert (result.exit_code, result.stdout) == (2, "")
        assert message in result.stderr


def test_one_controller_by_name_or_address():
    controllers = [controller("Porch", ddp(60), IP="192.0.2.5"), controller("Roof")]
    for wanted in "porch", "192.0.2.5":
        config = yaml.safe_load(imported(MODELS, controllers, controller=wanted).text)
        assert (config["name"], len(config["outputs"])) == ("Porch", 1)
    with pytest.raises(InputError, match="did you mean Roof"):
        imported(MODELS, controllers, controller="Rooof")
