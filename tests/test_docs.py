"""The examples in the README and in docs/ are run, and must print what they show."""

import doctest
import os
import re
import subprocess
import sys
import sysconfig

import pytest
from samples import ROOT

import solvdeg

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(language):
    found = ((page, re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)) for page in PAGES)
    return [pytest.param("\n".join(blocks), id=page.name) for page, blocks in found if blocks]


@pytest.mark.parametrize("text", examples("pycon"))
def test_python_examples(text, monkeypatch):
    monkeypatch.chdir(ROOT)
    test = doctest.DocTestParser().get_doctest(text, {}, "examples", None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("text", examples("console"))
def test_command_examples(text, tmp_path):
    def without_times(output):
        return re.sub(r"\d+\.\d+(e-\d+)?", "0.0", output).strip() + "\n"

    (tmp_path / "examples").symlink_to(ROOT / "examples")
    environment = {**os.environ, "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    for example in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, _, shown = example.partition("\n")
        done = subprocess.run(
            command,
            shell=True,
            cwd=tmp_path,
            env=environment,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        wanted, got = without_times(shown), without_times(done.stdout)
        assert doctest.OutputChecker().check_output(wanted, got, doctest.ELLIPSIS), got


def test_every_public_name_exists_and_is_documented():
    manual = "".join(page.read_text() for page in PAGES)
    for name in solvdeg.__all__:
        assert getattr(solvdeg, name).__doc__ and re.search(rf"`{name}\b", manual), name


def test_the_table_of_the_papers_examples_is_what_its_script_prints():
    table = subprocess.check_output([sys.executable, ROOT / "examples" / "paper.py"], text=True)
    assert table.count("\n") > 30 and table in (ROOT / "docs" / "paper.md").read_text()


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)
