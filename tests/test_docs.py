import doctest
import re
import shlex
from pathlib import Path

import duckdb
import pytest

from tests.helpers import ROOT, pickface, write
from transforms.inputs.settings_file import read_settings
from transforms.inputs.settings_template import settings_template

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pages_with("console")
def test_commands_run(page, prefect_server):
    for line in "".join(blocks(page, "console")).splitlines():
        result = pickface(*shlex.split(line.removeprefix("$ pickface"), comments=True))
        assert result.exit_code == 0, (line, result.stderr)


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
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (page, anchor)


def test_the_analysts_page_holds_for_the_demo(prefect_server):
    assert pickface("demo").exit_code == 0
    with duckdb.connect("pickface-demo/latest/pickface.duckdb", read_only=True) as db:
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
