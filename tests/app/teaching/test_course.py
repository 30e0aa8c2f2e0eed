"""A teacher's own lessons: the format, its mistakes, and edits."""

import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import pytest
from cecm_app.cli import main
from cecm_app.dashboard.teaching.course import OUR_LESSONS, Course
from cecm_app.dashboard.teaching.lesson_file import TASKS
from cecm_app.dashboard.teaching.lessons import Reader
from cecm_app.dashboard.teaching.site.build import write_handout

import cecm_core as cecm

ROOT = Path(__file__).parents[3]
MANUAL = (ROOT / "docs" / "lessons.md").read_text(encoding="utf-8")
LESSON = re.search(r"```markdown\n(.*?)```", MANUAL, re.S)[1]
STAGE, TEXT = "dim=1&degree=3&step=0&hands=1", "This rule is exact"


def written(folder, text=LESSON, name="1.md"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / name


def test_our_lessons_and_the_sample_pass_a_teachers_checks():
    assert len(Course(OUR_LESSONS).titles) >= 6
    shape, task = Course(ROOT / "assets" / "lessons").words()[2:]
    assert '<img src="data:image/svg+xml;base64,' in shape["text"] and "<table>" in shape["text"]
    assert "not shown" not in shape["text"] and not shape["goal"]
    assert task["cues"]["example"] == "polynomials"


def test_the_manual_and_the_browser_know_the_same_tasks():
    script = (OUR_LESSONS.parent / "js" / "tasks.js").read_text(encoding="utf-8")
    assert set(re.findall(r"^  (\w+): \{", script.partition("const GOALS")[2], re.M)) == set(TASKS)
    assert set(re.findall(r"^\| `(\w+)", MANUAL.partition("## Tasks")[2], re.M)) == set(TASKS)


@pytest.mark.parametrize(
    "saved",
    [
        LESSON.replace("\n", "\r\n").encode("utf-8-sig"),
        LESSON.encode("utf-16"),
        LESSON.replace("<!-- ", "  <!--").replace(" -->", "--> ").replace("task:", "Task :"),
        "<!-- a note\n## not a page\n-->\n\n" + LESSON.replace("\n##", "\n<!-- task list: to do -->\n##"),
    ],
)
def test_a_lesson_reads_the_same_however_it_was_saved(tmp_path, saved):
    assert Course(written(tmp_path, saved, "2.md")).words() == Course(written(tmp_path)).words()


def test_files_come_in_order_and_backups_are_passed_over(tmp_path):
    for name in ("10-c.md", "2-b.MD", "1-a.md", ".#1-a.md", "README.md"):
        written(tmp_path, LESSON.replace("Gauss with two points", name), name)
    assert Course(tmp_path).titles == ["1-a.md", "2-b.MD", "10-c.md"]


def test_code_and_prices_are_neither_structure_nor_formulas(tmp_path):
    text = "It costs $5 or $6, `<!-- done -->`.\n```\n## x\n<!-- done -->\n$a$\n```\n"
    (page,) = Course(written(tmp_path, LESSON.replace(TEXT, text + TEXT))).words()
    assert "costs $5 or $6" in page["text"] and "## x\n&lt;!-- done --&gt;\n$a$" in page["text"]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("# Gauss with two points", "Gauss", 1, "begins with its title"),
        ("points\n\n", "points\nHello\n", 2, "After the title comes a page"),
        ("## Four", "# Four", 3, "After the title comes a page"),
        (f"<!-- stage: {STAGE} -->", "", 3, "needs a stage"),
        ("stage:", "stgae:", 4, "Did you mean stage"),
        (STAGE, "", 4, "address bar"),
        (STAGE, "http://school.example/site/#run=square-5", 4, "address bar"),
        ("degree=3", "degre=3", 4, "Did you mean degree"),
        ("degree=3", "degree=three", 4, "whole number"),
        ("degree=3", "alpha=3", 4, "does not apply"),
        ("step=0", "step=first", 4, "whole number"),
        ("hands=1", "hands=yes", 4, "0 or 1"),
        ("hands=1", "tab=exactness", 4, "Did you mean Exactness"),
        (STAGE, "example=formula&formulas=x+1", 4, "%2B"),
        (STAGE, "example=polynomials&domain=polygon:0,0;1,1;1,0;0,1", 4, "cross"),
        (STAGE, "example=samples", 4, "cannot use a file"),
        ("x^2$ and", "x^{2$ and", 5, "braces"),
        ("and $x^3$", "and\n$\\alhpa$", 6, r"\\alhpa is not a TeX command"),
        (TEXT, "$$x^2\n\n", 5, "no closing"),
        (TEXT, "![a](nowhere.png)", 5, "Cannot read the picture nowhere.png"),
        (TEXT, "![a](../secret.png)", 5, "in the lesson's folder"),
        (TEXT, "[a](notes.pdf)", 5, "must begin with https"),
        ("points 2", "pionts 2", 6, "Did you mean points"),
        ("points 2", "points", 6, "task: points 3"),
        ("points 2", "end 2", 6, "task: end -->"),
        ("points 2 -->\n", "points 2 --> ", 6, "line of its own"),
        ("<!-- done -->", "", 6, "two parts"),
        ("<!-- done -->", "<!-- done", 8, "no closing"),
        ("<!-- done -->", "<!-- task: end -->", 8, "already has a task"),
    ],
)
def test_a_mistake_is_reported_with_its_file_and_line(tmp_path, old, new, line, words):
    path = written(tmp_path, LESSON.replace(old, new))
    with pytest.raises(cecm.InputError, match=rf"^{re.escape(str(path))}, line {line}: .*{words}"):
        Course(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("step=0", "step=7", 4, "steps 0 to 2"),
        ("points 2", "points 4", 6, "only 4 points"),
        ("points 2", "back", 6, "shows the first step"),
    ],
)
def test_a_task_that_cannot_be_done_is_reported_once_the_run_is_solved(tmp_path, old, new, line, words):
    with pytest.raises(cecm.InputError, match=rf"1\.md, line {line}: .*{words}"):
        write_handout(written(tmp_path, LESSON.replace(old, new)), tmp_path / "lesson.html")
    assert not (tmp_path / "lesson.html").exists()


def test_the_command_line_names_what_is_missing(tmp_path, capsys):
    latin = written(tmp_path, LESSON.replace(TEXT, "Café").encode("cp1252"))
    (tmp_path / "empty").mkdir()
    for command, words in [
        (["export", latin, tmp_path / "a.html"], "line 5: Save this file as UTF-8"),
        (["export", latin, tmp_path / "a.pdf"], "becomes an .html file"),
        (["site", tmp_path / "site", "--lessons", tmp_path / "empty"], "holds no lesson"),
        (["serve", "--no-browser", "--port", "0", "--lessons", tmp_path / "nowhere"], "no folder or file"),
    ]:
        assert main(list(map(str, command))) == 2
        assert words in " ".join(capsys.readouterr().err.split())
    assert not (tmp_path / "site").exists()


@pytest.mark.parametrize(
    "text",
    [
        "<script>alert(1)</script> <img src=x onerror=alert(1)>",
        "[a](javascript:alert(1)) <javascript:alert(1)>",
        r"$\text{<img src=x onerror=alert(1)>}$ $\text{&lt;script&gt;}$ $a<b$",
        r"$\href{javascript:alert(1)}{x}$ $\style{position:fixed}{x}$",
        r'$\color{" onclick="alert(1)}{x}$',
    ],
)
def test_lesson_text_cannot_run_a_script(tmp_path, text):
    class Markup(HTMLParser):
        def handle_starttag(self, tag, attributes):
            assert tag in ("p", "span") or re.fullmatch("m[a-z]+", tag)
            assert not [name for name, _ in attributes if re.match("on|href|src|style", name)]

    (page,) = Course(written(tmp_path, LESSON.replace(TEXT, text))).words()
    assert "<math" in page["text"]
    Markup().feed(page["text"])


def test_the_column_follows_edits_and_sets_the_stage_only_for_a_new_link(tmp_path):
    shutil.copytree(ROOT / "assets" / "lessons", tmp_path, dirs_exist_ok=True)
    path, staged = tmp_path / "1-decay.md", []
    reader = Reader(Course(tmp_path), staged.append, lambda: None)
    reader.open("1.2")

    def edit(old, new):
        path.write_text(path.read_text().replace(old, new))
        reader._handle_msg({"look": True})

    edit("Press play.", "Press play, please.")
    assert "please" in reader.pages[1]["task"] and len(staged) == 1
    edit("task: end", "task: the end")
    assert "1-decay.md, line 18" in reader.mistake and "please" in reader.pages[1]["task"]
    edit("task: the end", "task: end")
    edit("## Every rate", "## First\n<!-- stage: dim=1 -->\n## Every rate")
    assert (reader.place, reader.mistake, len(staged)) == ("1.3", "", 1)
    edit("step=0 -->", "step=1&tab=Basis -->")
    assert staged[1].cues["step"] == "1"
    reader.failed(staged[1], cecm.InputError("Too large."))
    assert re.search(r"1-decay.md, line \d+: Too large", reader.mistake)
    path.unlink()
    reader._handle_msg({"look": True})
    assert (reader.place, staged[2].heading) == ("1.1", "The shape")
