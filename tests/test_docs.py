import doctest
import io
import re
import runpy
import shlex
import shutil
from contextlib import chdir, redirect_stdout
from pathlib import Path

import duckdb
import pytest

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


def run_commands(page):
    """Runs a page's console blocks, and returns each command with the output shown for it and the output it gave."""
    outputs = []
    for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console"))):
        program, *words = shlex.split(command, comments=True)
        if program == "python":  # the reader's folder is directly inside the clone
            with redirect_stdout(io.StringIO()) as printed:
                runpy.run_path(str(ROOT / words[0].removeprefix("../")))
            outputs.append((command, shown, printed.getvalue()))
        else:
            result = pickface(*words)
            assert (program, result.exit_code) == ("pickface", 0), (command, result.stderr)
            outputs.append((command, shown, result.output))
    return outputs


@pytest.fixture(scope="module")
def walkthrough(tmp_path_factory, prefect_server):
    """The folder that the walk-through leaves, in which the other pages' examples run, and its commands' output."""
    folder = tmp_path_factory.mktemp("site")
    with chdir(folder):
        write(Path("pickface.toml"), blocks(WALKTHROUGH, "toml")[0])
        return folder, run_commands(WALKTHROUGH)


def test_the_walkthrough_shows_real_output(walkthrough):
    """Dates and search's figures vary, so digits need not match."""
    for command, shown, printed in walkthrough[1]:
        parts = re.sub(r"\d+", "0", shown).split("...\n")
        assert re.fullmatch("(?:.*\n)*".join(map(re.escape, parts)), re.sub(r"\d+", "0", printed)), (command, printed)


@pages_with("console")
def test_commands_run(page, walkthrough):
    shutil.copytree(walkthrough[0], Path.cwd(), symlinks=True, dirs_exist_ok=True)
    assert run_commands(page)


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


def test_the_demo_runs(prefect_server):
    assert pickface("demo").exit_code == 0


def test_the_analysts_page_holds_for_the_walkthrough(walkthrough):
    with duckdb.connect(walkthrough[0] / "out/latest/pickface.duckdb", read_only=True) as db:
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
