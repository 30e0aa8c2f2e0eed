"""The manual's examples run, its links lead somewhere, and it names the whole public interface."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from cecm_app.cli import main

import cecm_core as cecm

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.M | re.S)


@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if BLOCK.search(text)], ids=lambda p: p.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets" / "samples", tmp_path / "assets" / "samples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in BLOCK.findall(PAGES[page]):
        if language == "python":
            Path("example.py").write_text(code, encoding="utf-8")
            names = runpy.run_path("example.py", names)
        else:
            commands = re.findall(r"^\$ (?:cecm|\./run) (.*)", code.replace("\\\n", ""), re.M)
            assert commands
            assert [main(shlex.split(command, comments=True)) for command in commands] == [0] * len(commands)


def test_links_lead_to_files_and_headings():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            path = (page.parent / target).resolve() if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", PAGES[path], re.M)
                assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], page.name


def test_every_public_name_is_in_the_reference():
    assert [name for name in cecm.__all__ if not re.search(rf"`{name}\b", PAGES[ROOT / "docs" / "python.md"])] == []
