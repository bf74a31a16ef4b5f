import doctest
import io
import re
import runpy
import shlex
import shutil
from contextlib import chdir, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import duckdb
import pytest

from flows.job import Job
from tests.helpers import ROOT, pickface, write
from transforms.inputs.settings_file import read_settings
from transforms.inputs.settings_template import settings_template

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WALKTHROUGH = ROOT / "docs/walkthrough.md"


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.MULTILINE | re.DOTALL)


def pages_with(language):
    """The walk-through is left out, since its fixture runs its blocks."""
    pages = [page for page in PAGES if blocks(page, language) and page != WALKTHROUGH]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def commands(page):
    """Returns the words of each command in a page's console blocks, with the output that is shown for it."""
    found = re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")))
    return [(shlex.split(line, comments=True), shown) for line, shown in found]


def run(words):
    """Runs a command in this process, and returns its output."""
    if words[0] == "python":  # the reader's folder is directly inside the clone
        with redirect_stdout(io.StringIO()) as printed:
            runpy.run_path(str(ROOT / words[1].removeprefix("../")))
        return printed.getvalue()
    result = pickface(*words[1:])
    assert (words[0], result.exit_code) == ("pickface", 0), (words, result.stderr)
    return result.output


class Walkthrough(NamedTuple):
    folder: Path
    outputs: list[str]


@pytest.fixture(scope="module")
def walkthrough(tmp_path_factory, prefect_server):
    """The folder that the walk-through leaves, in which the other pages' examples run, and its commands' output."""
    folder = tmp_path_factory.mktemp("site")
    with chdir(folder):
        write(Path("pickface.toml"), blocks(WALKTHROUGH, "toml")[0])
        return Walkthrough(folder, [run(words) for words, _ in commands(WALKTHROUGH)])


@pytest.mark.slow
def test_the_walkthrough_shows_real_output(walkthrough):
    """Dates and search's figures vary, so digits need not match."""
    for (words, shown), printed in zip(commands(WALKTHROUGH), walkthrough.outputs, strict=True):
        parts = re.sub(r"\d+", "0", shown).split("...\n")
        assert re.fullmatch("(?:.*\n)*".join(map(re.escape, parts)), re.sub(r"\d+", "0", printed)), (words, printed)


@pages_with("console")
@pytest.mark.slow
def test_commands_run(page, walkthrough):
    shutil.copytree(walkthrough.folder, Path.cwd(), symlinks=True, dirs_exist_ok=True)
    already_run = [words for words, _ in commands(WALKTHROUGH)]
    for words, _ in commands(page):
        if words not in already_run:
            run(words)


@pages_with("toml")
def test_settings_are_valid(page):
    for block in blocks(page, "toml"):
        floor = "" if "\n[layout]" in f"\n{block}" else "[layout]\naisles = 2\nbays = 2\n"
        assert read_settings(write(Path("example.toml"), floor + block)).layout.aisles


def test_the_settings_page_is_what_init_writes():
    assert blocks("docs/settings.md", "toml") == [settings_template()]


class NearEnough(doctest.OutputChecker):
    """Search's sums depend on the processor, so its whole-number figures may be off by a twentieth, or by 2."""

    def check_output(self, want, got, flags):
        whole = re.compile(r"(?<![\d.])\d\d+(?![\d.])")
        figures = [[int(figure) for figure in whole.findall(text)] for text in (want, got)]
        if "Classes" in want or whole.sub("", want) != whole.sub("", got):
            return super().check_output(want, got, flags)
        return figures[1] == pytest.approx(figures[0], rel=0.05, abs=2)


@pytest.mark.slow
def test_the_library_examples_give_what_they_show():
    examples = doctest.DocTestParser().get_doctest(text("docs/library.md"), {}, "library.md", None, 0)
    failed, attempted = doctest.DocTestRunner(NearEnough()).run(examples)
    assert (failed, attempted > 5) == (0, True)


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", text(page)):
            assert (page.parent / target).exists(), (page, target)
            headings = re.findall(r"(?m)^#+ (.*)", text(page.parent / target)) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert anchor in anchors, (page, anchor)
        for picture in re.findall(r'<img src="(.*?)"', text(page)):
            assert (page.parent / picture).exists(), (page, picture)


@pytest.mark.slow
def test_the_demo_verifies_its_first_night(prefect_server, monkeypatch):
    """A short search will do, since the walk-through tries all methods on the same orders."""
    settings, quick = Job.settings, {"assign": {"methods": ("search",)}, "search": {"steps": 30_000}}
    monkeypatch.setattr(Job, "settings", lambda job: settings(job).overridden(**quick))
    printed = run(["pickface", "demo"])
    assert "The clock says" in printed and "Crushed share" in printed


@pytest.mark.slow
def test_the_analysts_page_holds_for_the_walkthrough(walkthrough):
    with duckdb.connect(walkthrough.folder / "out/latest/pickface.duckdb", read_only=True) as db:
        for query in blocks("docs/analysts.md", "sql"):
            assert db.execute(query).fetchall(), query
        columns = db.execute(
            "SELECT table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal"
        ).fetchall()
        results = db.execute("SELECT count(DISTINCT (method, routing)) FROM method_results").fetchall()
    assert results == [(13 * 7,)]
    sections = dict(re.findall(r"(?ms)^### (\w+)\n(.*?)(?=^###|\Z)", text("docs/analysts.md")))
    for table, column, comment in columns:
        assert f"| `{column}` | {comment.replace('|', '&#124;')} |" in sections[table]
