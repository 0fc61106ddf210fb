import tomllib

from samples import ROOT

from solvdeg.engine.runtime.extras import EXTRAS


def test_the_advice_names_the_packages_of_each_extra():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert {name: tuple(declared[name]) for name in EXTRAS} == EXTRAS


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    for folder, name in ("api", "solvdeg"), ("engine", "solvdeg.engine"):
        for path in (ROOT / folder).rglob("__init__.py"):
            assert ".".join([name, *path.parent.relative_to(ROOT / folder).parts]) in listed
