"""The manual's examples run, its links lead somewhere, and its tables of the model are the model's."""

import os
import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest

from simulating import pack, start
from sverige_sim.cli import app
from sverige_sim.engine.terms import Term

matplotlib.use("Agg")
ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def test_python_examples_run(scratch, capsys):
    names = {}
    for block in blocks(ROOT / "docs" / "python.md", "python"):
        exec(block, names)
    assert names["run"].year == 2026 and "impacts" in capsys.readouterr().out


def commands(page):
    lines = "".join(blocks(page, "(?:sh|bash|console)?")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("sverige ")]


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", ROOT / "docs" / "extending.md"], ids=lambda page: page.name
)
def test_commands_run(page, scratch):
    """As written, but on a small sample."""
    assert commands(page)
    for words in commands(page):
        small = {
            "run": ["--scale", "0.001"],
            "study": ["--scale", "0.0005", "--seeds", "2", "--workers", "1"],
        }
        assert not app([*words, *small.get(words[0], [])], standalone_mode=False), words


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", each).lower().replace(" ", "-") for each in headings]


def equation_table(sim):
    rows = ["| Equation | Calibrated or estimated | Assumed |", "|---|---|---|"]
    for name, equation in sim.equations.items():
        origin = {
            effect: pack("sweden-2022").parameters[f"{name}/{effect}"].origin for effect in equation.effects
        }
        lists = (
            ", ".join(e for e in origin if (origin[e] == "assumed") == assumed) for assumed in (False, True)
        )
        rows.append(f"| `{name}` | {' | '.join(lists)} |")
    return rows


def term_table(sim):
    rows = ["| Term | Levels |", "|---|---|"]
    for name, term in sorted(sim.terms.items()):
        levels = term.levels if isinstance(term, Term) else ("a number",)
        shown = levels if len(levels) <= 7 else (*levels[:3], "...", levels[-1])
        rows.append(f"| `{name}` | {', '.join(shown)} |")
    return rows


@pytest.mark.parametrize(("name", "table"), [("equations", equation_table), ("terms", term_table)])
def test_the_model_page_lists_the_model(name, table):
    """Run with UPDATE_DOCS=1 to rewrite the tables."""
    page, pattern = ROOT / "docs" / "model.md", rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- /{name} -->)"
    text, expected = page.read_text(encoding="utf-8"), "\n".join(table(start())) + "\n"
    if os.environ.get("UPDATE_DOCS"):
        page.write_text(text := re.sub(pattern, expected, text), encoding="utf-8")
    assert re.search(pattern, text).group() == expected
