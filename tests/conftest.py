"""The flag --long, the whole studies that several files share, and the order of the work."""

import pytest

from studies import copy_of_project, quick_study, small_city, snakemake

# These go first, so that no core is left with a long one at the end.
LONGEST = ["test_search", "quick", "city", "test_calibration", "test_tutorials", "test_downloads"]


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the tests marked `long`")


def pytest_configure(config):
    config.addinivalue_line("markers", "long: a slow test, run only with --long")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """One worker takes all the tests of a shared study, and else those of a file."""

    def group(item):
        return next(
            (name for name in ("quick", "city") if name in item.fixturenames), item.path.stem
        )

    items.sort(key=lambda item: [*LONGEST, group(item)].index(group(item)))
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group(item)))
        if "long" in item.keywords and not config.getoption("--long"):
            item.add_marker(pytest.mark.skip(reason="needs --long"))


@pytest.fixture(scope="session")
def quick(tmp_path_factory):
    """A copy of the project, with the quick study done. Whoever edits it puts it back."""
    project = copy_of_project(tmp_path_factory.mktemp("project"))
    quick_study(project)
    return project


@pytest.fixture(scope="session")
def city(tmp_path_factory):
    """The folder of the small city's study, whose fits are in its folder `cache`."""
    folder = small_city(tmp_path_factory.mktemp("city"))
    (folder / "cache").mkdir()
    arguments = ("all", "traces_two_layers", "--cache", "--cores", 2, "--configfile", "city.yaml")
    snakemake(folder, *arguments, SNAKEMAKE_OUTPUT_CACHE=str(folder / "cache"))
    return folder
