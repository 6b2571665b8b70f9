"""The manual's links lead somewhere, and its version is the package's."""

import re
import tomllib

import pytest
import yaml

import nestmax
from shared_files import PROJECT

PAGES = [*PROJECT.glob("*.md"), *PROJECT.glob("docs/*.md"), PROJECT / "config/README.md"]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(PROJECT)))
def test_every_link_leads_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.is_file() and (not anchor or anchor in anchors(target)), (path, anchor)


def test_the_readme_is_short_and_leads_to_every_page():
    readme = (PROJECT / "README.md").read_text()
    assert len(readme.splitlines()) < 80
    assert [page for page in PROJECT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


def test_one_version_stands_everywhere():
    packaged = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["version"]
    cited = yaml.safe_load((PROJECT / "CITATION.cff").read_text())["version"]
    assert packaged == cited == nestmax.__version__
    assert f"Default in {packaged}" in (PROJECT / "docs/upgrading.md").read_text()
