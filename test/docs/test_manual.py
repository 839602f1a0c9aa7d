"""The pages that describe the controller, and the manual's links."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_example_of_a_loop_of_ones_own_runs():
    page = (ROOT / "docs/architecture.md").read_text()
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert not any(step.status.cause for step in names["steps"].values())


def test_the_example_of_filter_mode_runs():
    page, names = (ROOT / "docs/outside.md").read_text(), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert abs(names["state"][1]).max() < 1e-3


def test_the_map_from_the_paper_names_real_files_and_tests():
    page = (ROOT / "docs/method.md").read_text()
    tests = "".join(path.read_text() for path in (ROOT / "test").rglob("test_*.py"))
    assert [name for name in re.findall(r"`(test_\w+)`", page) if f"def {name}(" not in tests] == []
    for file in re.findall(r"`([\w./]+\.py)`", page):
        assert (ROOT / "ecbf_reduction" / file).exists() or (ROOT / "test" / file).exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_architecture_page_names_real_files():
    page = (ROOT / "docs/architecture.md").read_text()
    sources = [path.as_posix() for path in ROOT.glob("ecbf_*/**/*.py")]
    named = re.findall(r"`([\w/]+\.py)`", page)
    assert [name for name in named if not any(s.endswith(f"/{name}") for s in sources)] == []
