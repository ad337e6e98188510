"""The manual is true to the product: its links lead somewhere, its examples pass, and its lists are fresh."""

import re
import runpy
import shlex

import click
import pytest
import yaml

import pixelnode
from pixelnode.cli.main import pixelnode as command_line
from support.plans import strip
from support.process import PROJECT

README = PROJECT / "README.md"
PAGES = [README, *sorted(PROJECT.glob("docs/**/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(PROJECT)))


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text())


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text())


def links(page):
    return [link for link in re.findall(r"\]\(([^)]+)\)", prose(page)) if "://" not in link]


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(link, start):
    """`start` is the page that has the link."""
    path, _, anchor = link.partition("#")
    target = start.parent / path if path else start
    return target.exists() and (not anchor or anchor in anchors(target))


@each_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    assert [link for link in links(page) if not resolves(link, page)] == []


def test_the_readme_lists_every_page():
    assert set(PAGES) - {PROJECT / link for link in links(README)} == {README}


def test_every_page_that_the_product_names_is_there():
    files = [
        path for folder in ("pixelnode", "deploy", "universes") for path in (PROJECT / folder).rglob("*")
    ]
    texts = [path.read_text(errors="replace") for path in files if path.is_file() and path.suffix != ".pyc"]
    named = {link for text in texts for link in re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", text)}
    assert named and [link for link in named if not resolves(link, README)] == []


def test_every_label_that_a_guide_names_is_in_the_product():
    """A label is bold, and is no sentence. An arrow leads from one label to the next."""
    of_xlights = {"Output to Lights", "Tools"}
    capitalised_by_the_page = {"Bare header"}
    sources = [path for path in (PROJECT / "pixelnode").rglob("*") if path.suffix in (".py", ".js", ".html")]
    product = "".join(path.read_text() for path in sources)
    guides = "".join(map(prose, PROJECT.glob("docs/guides/*.md")))
    bold = [words for words in re.findall(r"\*\*(.+?)\*\*", guides) if not words.endswith(".")]
    labels = {label for words in bold for label in words.split(" → ")}
    assert {label for label in labels if label not in product} == of_xlights | capitalised_by_the_page


@each_page
def test_every_yaml_example_passes_check(page, tmp_path):
    """An example that shows only some top-level keys gets an output."""
    for block in blocks(page, "yaml"):
        is_whole = {"outputs", "nodes"} & yaml.safe_load(block).keys()
        text = re.sub(rf"(?m)^{re.match(' *', block)[0]}", "", block)  # one in a list is indented
        (file := tmp_path / "node.yaml").write_text(text if is_whole else strip(top=text))
        assert pixelnode.check(file)["ok"]


@each_page
def test_every_command_line_names_a_command_and_its_options(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    for found in filter(None, (re.match(r" *(?:sudo )?(?:\S+/)?pixelnode (.*)", line) for line in lines)):
        command, words = command_line, shlex.split(found[1], comments=True)
        while isinstance(command, click.Group):
            command = command.get_command(click.Context(command), words.pop(0))
        assert command, found[0]
        options = {flag for parameter in command.params for flag in parameter.opts}
        assert {word for word in words if word.startswith("--")} <= options, found[0]


@pytest.fixture(scope="module")
def lists():
    return runpy.run_path(str(PROJECT / "docs/lists.py"))


def test_the_lists_are_those_that_the_code_gives(lists):
    stale = [page.name for page in PAGES if lists["refreshed"](page.read_text()) != page.read_text()]
    assert stale == [], "run `make docs`"


def test_every_list_is_in_the_manual_once(lists):
    found = [name for page in PAGES for _, name, _ in lists["LIST"].findall(page.read_text())]
    assert sorted(found) == sorted(lists["LISTS"])


def test_every_picture_is_shown_and_is_small():
    pictures = {path for path in (PROJECT / "docs/images").iterdir() if path.suffix in (".png", ".svg")}
    assert pictures <= {(page.parent / link).resolve() for page in PAGES for link in links(page)}
    assert [path.name for path in pictures if path.stat().st_size > 250_000] == []
