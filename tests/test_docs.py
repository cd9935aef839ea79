"""The docs' examples run, and their links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = [
    pytest.param(kind, body, id=f"{page.stem}-{index}")
    for page in PAGES
    for index, (kind, body) in enumerate(
        re.findall(r"^```(console|python)\n(.*?)^```", page.read_text(), re.M | re.S)
    )
]


@pytest.mark.parametrize(("kind", "body"), BLOCKS)
def test_each_example_runs_and_prints_what_it_shows(cli, kind, body):
    shutil.copytree(ROOT / "examples", "examples")
    if kind == "python":
        exec(compile(body, "example.py", "exec"), {"__name__": "__main__"})
        return
    for step in re.split(r"^\$ ", body, flags=re.M)[1:]:
        command, _, shown = step.partition("\n")
        program, *words = shlex.split(command)
        assert program == "expost"
        outcome = cli(*words)
        accuses = "VIOLATED" in outcome.out and words[0] not in ("search", "claims")
        assert outcome.status == int(accuses), outcome.err
        assert outcome.out.startswith(shown.partition("\n...")[0].rstrip())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme]
