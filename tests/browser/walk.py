"""A seeded random walk over what a visitor does. After each action, all parts of the page must describe one run.

`python -m tests.browser.walk FIRST_SEED WALKS ACTIONS` takes longer walks than the test does.
"""

import io
import json
import random
import re
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from unittest.mock import patch
from urllib.parse import parse_qsl

import meshio
import numpy as np
from cecm_app.dashboard.form.problems import build_problem
from cecm_app.dashboard.form.served_methods import SERVED
from cecm_app.dashboard.form.settings import Settings

import cecm_core as cecm
from tests.browser.chromium import launch
from tests.browser.screen import IS_DRAWN
from tests.browser.served import IS_SETTLED, Relay, Tab, serving

# The server answers in order, so after its pong it has taken all that was sent before. The rule is exported after
# every action, so it is read as it arrives, which is quicker than from the browser's downloads.
# The address is written without the pause that Safari needs, which would be most of the walk's time.
LISTENER = """const later = setTimeout
window.setTimeout = (call, delay, ...rest) => later(call, delay === 320 ? 0 : delay, ...rest)
addEventListener("cecm-connected", ({detail: {model}}) => {
  const waiting = {}
  model.on("msg:custom", (message) => waiting[message.order]?.(message))
  const reply = (order, ask) => new Promise((done, fail) => {
    waiting[order] = done
    setTimeout(() => fail(new Error(`No ${order} came`)), 60_000)
    ask()
  })
  window.roundTrip = () => reply("pong", () => model.send_msg({action: "ping"}))
  window.exportRule = async () => {
    const {click} = HTMLAnchorElement.prototype
    HTMLAnchorElement.prototype.click = () => {}
    const {data} = await reply("download", () => document.querySelector("[value='rule.json']").click())
    await new Promise((done) => setTimeout(done))
    HTMLAnchorElement.prototype.click = click
    return new TextDecoder().decode(data)
  }
})"""
READ_PAGE = """({viewer}) => {
  const all = (selector) => [...document.querySelectorAll(selector)]
  const text = (control) => {
    if (control.matches(".upload"))
      return control.querySelector("button").hidden ? "" : control.querySelector(".name").textContent
    if (control.matches(".switch")) return String(Number(control.querySelector("input").checked))
    return control.querySelector("input[type=text], select, :checked").value
  }
  const {run, moment, state} = viewer
  return {
    sidebar: Object.fromEntries(all(".control").map((control) => [control.dataset.name, text(control)])),
    enabled: all(".control:not(.disabled)").map((control) => control.dataset.name),
    unsolved: !document.querySelector("#back").hidden,
    failure: document.querySelector("#failure p").textContent,
    rows: all("#runs [data-action=show]").map((row) => ({
      number: row.value, shown: row.ariaCurrent === "true", counts: row.children[1].textContent,
      title: row.title, details: row.lastChild.textContent,
    })),
    address: location.search.slice(1),
    subject: document.querySelector("#export-subject").textContent,
    state,
    stage: run.preview ? null : {
      title: run.title, counts: `${run.steps[0].ids.length} → ${run.steps[run.final].ids.length}`,
      steps: run.steps.length,
      ids: moment.marks.map(({id}) => id), points: moment.marks.map(({position}) => position),
      weights: moment.marks.map(({weight}) => weight),
    },
  }
}"""
PATIENCE_SECONDS = 30
READ_AT_REST = f"""async (root) => {{
  for (const deadline = performance.now() + {PATIENCE_SECONDS * 1000}; performance.now() < deadline; ) {{
    await roundTrip()
    // A plot that is out of sight never finishes.
    const drawn = root.viewer.run && (root.viewer.run.preview || root.viewer.view === "Compare") || ({IS_DRAWN})(root)
    if (drawn && ({IS_SETTLED})()) return ({READ_PAGE})(root)
    await new Promise((done) => setTimeout(done, 60))
  }}
  throw new Error("The page does not come to rest")
}}"""
EDITS = {
    "example": ["lagrange", "lagrange", "polynomials", "radau", "lobatto", "formula", "samples", "samples", "saved"],
    "domain": ["interval", "triangle", "square", "mesh", "mesh"],
    "dim": ["1", "2"],
    "degree": ["1", "2", "3", "3", "many"],
    "points": ["2", "3", "4"],
    "formulas": ["exp(a*x)", "x; x^2; x^3", "log(", "1/(3+x)"],
    "svd_tol": ["1e-2", "1e-4", "0.3"],
    "method": ["paper", "paper", "damped", "damped", "given", "eliminate"],
    "eliminate.iterations": ["1", "20", "many"],
    "n_steps": ["1", "3", "20", "0"],
    "newton_tol": ["1e-6", "1e-10"],
    "symmetric": ["0", "1"],
}
VIEWS = ["Rule", "Convergence", "Basis", "Exactness", "Sweep", "Compare", "Test a function"]
VIEWS += ["What if", "Remedies", "Lower bound", "Tree"]
WEIGHTS = {"edit": 26, "pick": 10, "step": 12, "view": 4, "branch": 8, "zero": 4, "keep": 4, "pin": 5, "upload": 50}
WEIGHTS |= {"choose_samples": 3, "run": 3, "back": 2, "remove": 3, "export_run": 3, "theme": 1, "reload": 2, "drop": 1}
WEIGHTS |= {"bring_a_rule": 3, "polish": 12, "save_method": 3, "what_if": 5, "remedy": 2, "jump": 3}
METHOD = (Path(__file__).parents[2] / "assets" / "samples" / "mine.py").read_text()
RULES = {  # Simpson's rule and then Gauss's, and the centroid of the triangle
    "line.txt": "step x weight\n0 -1 .33333333\n0 0 1.3333333\n0 1 .33333333\n1 -.57735027 1\n1 .57735027 1",
    "plane.txt": "x y weight\n.33333333 .33333333 .5",
}
WIDTHS = {"narrow.vtu": 1, "wide.vtu": 2}
POWERS = {"linear.npy": 2, "cubic.npy": 4}


@cache
def box(name):
    return cecm.Mesh.box([0, 0], [WIDTHS[name], 1], cells=2)


@cache
def samples(name):
    x, y = box("narrow.vtu").gauss(4).points.T
    return np.column_stack([x**i * y**j for i in range(POWERS[name]) for j in range(2)])


def file_bytes(name, folder):
    if name in WIDTHS:
        meshio.Mesh(np.pad(box(name).nodes, [(0, 0), (0, 1)]), dict(box(name).cells)).write(folder / name)
    elif name in POWERS:
        np.save(data := io.BytesIO(), samples(name))
        return data.getvalue()
    elif name in RULES:
        return RULES[name].encode()
    elif name == "mine.npz":
        cecm.solve(cecm.example("lagrange", dim=1, degree=5), cecm.Paper(n_steps=4)).save(folder / name)
    else:
        return b"not what its name says"
    return (folder / name).read_bytes()


@cache
def solved(query, mesh, values):
    """The run that these settings and files describe, solved here."""
    settings = Settings.from_query(query)
    if not mesh:
        return cecm.solve(build_problem(settings), settings.method())
    if values:
        problem = cecm.Problem.from_samples(samples(values), box(mesh), **settings.values("svd_tol"))
    elif settings.example == "formula":
        options = settings.values("params", "svd_tol")
        problem = cecm.Problem.from_formulas(settings.value("formulas"), box(mesh), **options)
    else:
        problem = cecm.Problem.polynomials(box(mesh), **settings.values("degree", "symmetric"))
    return cecm.solve(problem.with_fixed(settings.value("fixed")), settings.method())


class Walk:
    """Each action returns False if the page does not offer it now."""

    def __init__(self, page, server, relay, seed):
        self.page, self.server, self.relay, self.random = page, server, relay, random.Random(seed)
        self.faults, self.history, self.kept = [], [], {}
        page.on("pageerror", lambda error: self.faults.append(error.stack or str(error)))
        page.add_init_script(LISTENER)
        self.tab = Tab(page).open(f"{relay.url}?dim=1&degree=3")
        self.check()

    def take(self, count, first=()):
        """The actions in `first` are tried before chance takes over. Returns how often each was taken."""
        taken, planned = Counter(), list(first)
        while taken.total() < count:
            action = planned.pop(0) if planned else self.random.choices(list(WEIGHTS), list(WEIGHTS.values()))[0]
            self.history.append(action)
            try:
                if getattr(self, action)() is False:
                    self.history.pop()
                    continue
                taken[action] += 1
                self.check()
            except Exception as error:
                error.add_note(f"After {self.history[-14:]}\n{self.seen}\n{self.server.log()}")
                raise
        return taken

    def note(self, *details):
        self.history[-1] += f" {' '.join(map(str, details))}"

    def check(self):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            self.seen = self.tab.root.evaluate(READ_AT_REST)
            try:
                self.check_page(**self.seen)
                break
            except AssertionError:  # the address follows a moment later
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.1)
        if stage := self.seen["stage"]:
            exported = json.loads(self.page.evaluate("exportRule()"))
            assert_same_rule(stage, cecm.Rule(exported["points"], exported["weights"]))
        assert not self.faults and "Traceback" not in self.server.log(), self.faults

    def check_page(self, sidebar, unsolved, failure, rows, address, subject, state, stage, **_):
        assert not failure, "an action that was on offer was refused"
        listed = {row["number"]: (row["counts"], row["title"]) for row in rows}
        assert self.kept.items() <= listed.items(), "a kept run was lost"
        self.kept |= {row["number"]: listed[row["number"]] for row in rows if row["details"].endswith("kept")}
        assert len(
            {(row["title"], re.sub(" · (kept|until.*)", "", row["details"])) for row in rows if is_plain(row)}
        ) == len(list(filter(is_plain, rows))), "two runs have one name"
        shown = [row for row in rows if row["shown"]]
        if stage is None:  # a bare mesh
            assert not shown and unsolved and "no rule" in subject
            return
        assert len(shown) == 1
        row, names, settings = shown[0], dict(parse_qsl(address)), Settings.from_query(address)
        assert (row["counts"], row["title"]) == (stage["counts"], stage["title"])
        assert (names.get("step"), names.get("tab", state["view"])) == (str(state["step"]), state["view"])
        assert subject.startswith(f"Run {row['number']}, step {state['step']}:")
        files = re.findall(r"\w+\.(?:vtu|npy|npz|txt)", row["details"])
        version = int([1, *re.findall(r"version (\d+)", row["details"])][-1])
        outdated = settings.edition and version < (self.server.scratch / "mine.py").read_text().count("# saved") + 1
        assert names.get("run") == (row["number"] if files or outdated or "From run" in row["details"] else None)
        assert settings.phrase("method") in row["details"]
        if not unsolved:
            uploads = [name for name in settings.defaults() if settings.field(name).upload]
            assert [sidebar[name] for name in uploads if sidebar[name]] == files
            texts = {name: settings.text(name) for name in settings.defaults() if name not in uploads}
            assert texts.items() <= sidebar.items(), "the sidebar and the address differ"
        if is_plain(row) and not settings.checks_a_rule:
            run = solved(settings.query(), *[*files, "", ""][:2])
            assert len(run.steps) == stage["steps"]
            assert_same_rule(stage, run.steps[state["step"]].rule)

    def press(self, button):
        if not button.evaluate_all("([button]) => button?.checkVisibility() && !button.disabled"):
            return False
        button.first.click()
        return True

    def edit(self):
        name = self.random.choice([name for name in (*EDITS, "example", "example") if name in self.seen["enabled"]])
        text = self.random.choice(EDITS[name])
        self.note(name, text)
        control = self.page.locator(f".control[data-name='{name}']")
        if name in ("example", "domain"):
            control.locator("select").select_option(text)
        elif name in ("dim", "method"):
            control.locator(f"[value='{text}']").click()
        elif name == "symmetric":
            control.locator("input").set_checked(text == "1")
        else:
            control.locator("input[type=text]").fill(text)
            control.locator("input[type=text]").blur()

    def choose_samples(self):
        self.page.locator("#setting-example").select_option("samples")

    def pick(self):
        self.note(number := self.random.choice(self.seen["rows"])["number"])
        self.page.locator("#run-shown").click()
        self.page.locator(f"[data-action=show][value='{number}']").click()

    def remove(self):
        self.note(number := self.random.choice(self.seen["rows"])["number"])
        self.page.locator("#run-shown").click()
        if removed := self.press(self.page.locator(f"[data-action=remove][value='{number}']")):
            self.kept.pop(number, None)
            self.page.locator(f"[data-action=show][value='{number}']").wait_for(state="detached")
        self.page.keyboard.press("Escape")
        return removed

    @property
    def stage_in_sight(self):
        return bool(self.seen["stage"]) and self.seen["state"]["view"] != "Compare"

    def step(self):
        if not self.stage_in_sight:
            return False
        self.note(step := self.random.randrange(self.seen["stage"]["steps"]))
        return self.tab.go_to(step)

    def view(self):
        if not self.seen["stage"]:
            return False
        self.note(title := self.random.choice(VIEWS))
        return self.tab.root.evaluate("({viewer}, view) => viewer.cue({view})", title)

    def select_a_point(self):
        if not self.stage_in_sight:
            return False
        self.note(point := self.random.choice(self.seen["stage"]["ids"]))
        self.tab.cue(selected=point, view="Rule")
        self.page.evaluate("roundTrip()")
        self.tab.wait()
        return True

    def press_and_expect_a_kept_run(self, button):
        before = len(self.kept)
        if not self.press(button):
            return self.check() or False
        self.page.wait_for_function(
            f"""[...document.querySelectorAll("#runs .details")]
            .filter((row) => /kept$/.test(row.textContent)).length > {before}
            || document.querySelector("#failure p").textContent"""
        )
        return True

    def steering(self, words):
        return self.page.locator("button.bk-btn", has_text=words)

    def branch(self):
        if self.page.locator("#branch").is_visible():
            return self.press_and_expect_a_kept_run(self.page.locator("#branch"))
        return self.stage_in_sight and self.press_and_expect_a_kept_run(self.steering("Branch from this step"))

    def zero(self):
        return self.select_a_point() and self.press_and_expect_a_kept_run(self.steering("Zero point"))

    def pin(self):
        return self.select_a_point() and (self.press(self.tab.find(".pin")) or self.check() or False)

    def keep(self):
        if not (self.stage_in_sight and self.press(self.tab.find(".hand-toggle"))):
            return False
        self.tab.until("({viewer}) => !viewer.hands.wanted")
        if self.tab.root.evaluate("({viewer}) => Boolean(viewer.hands.hand)"):
            ids = self.tab.root.evaluate("({viewer}) => viewer.moment.marks.map(({id}) => id)")
            x, y = self.tab.wait().locate(self.random.choice(ids))
            self.page.mouse.move(x, y)
            self.page.mouse.down()
            self.page.mouse.move(x + self.random.choice([-9, 9]), y, steps=2)
            self.tab.until("({viewer}) => viewer.hands.hand.gesture?.done ?? true")
            self.page.mouse.up()
            self.tab.until("({viewer}) => !viewer.hands.hand.gesture")
            button = self.tab.find(self.random.choice([".hand-keep", ".hand-finish"]))
            if button.is_visible() and button.is_enabled():
                self.press_and_expect_a_kept_run(button)
        self.tab.root.evaluate("({viewer}) => viewer.cue({hands: false})")
        return True

    def upload(self):
        offered = {"mesh": [*WIDTHS] * 3, "samples": [*POWERS] * 3, "saved": ["mine.npz"] * 3, "rule": [*RULES] * 3}
        if not (fields := [name for name in offered if name in self.seen["enabled"]]):
            return False
        field = self.random.choice([name for name in fields if not self.seen["sidebar"][name]] or fields)
        self.note(name := self.random.choice([*offered[field], f"broken{offered[field][0][-4:]}"]))
        file = {"name": name, "mimeType": "", "buffer": file_bytes(name, self.server.scratch)}
        self.page.locator(f".control[data-name={field}] input").set_input_files(file)
        return True

    def open_view(self, title):
        if not self.seen["stage"]:
            return False
        self.tab.root.evaluate("({viewer}, view) => viewer.cue({view})", title)
        self.check()
        return self.seen["state"]["view"] == title

    def bring_a_rule(self):
        if "method" not in self.seen["enabled"]:
            return False
        self.page.locator(".control[data-name=method] [value=given]").click()
        self.check()
        if self.open_view("Your rule"):
            self.note(name := self.random.choice(list(RULES)))
            self.tab.find("textarea").fill(RULES[name])
            self.steering("Check").click()
        return True

    def polish(self):
        return self.open_view("Your rule") and self.press_and_expect_a_kept_run(self.steering("Polish"))

    def save_method(self):
        """First broken, then whole again. The server's count of versions is that of the file's comments."""
        file, failed = self.server.scratch / "mine.py", self.page.locator(".control[data-name=method].failed")
        if self.seen["sidebar"]["method"] != "eliminate" or failed.count():
            return False
        text = file.read_text()
        file.write_text(f"{text}(")
        failed.wait_for()
        self.check()
        file.write_text(f"{text}# saved\n")
        self.page.locator("#help-method", has_text="SyntaxError").wait_for(state="detached")
        return True

    def what_if(self):
        if not (self.select_a_point() and self.open_view("What if")):
            return False
        self.page.locator(".page:visible .note").first.filter(has_not_text="tried, of").wait_for()
        if self.random.random() < 0.5:
            self.press_and_expect_a_kept_run(self.steering("Follow"))
        elif self.press(self.steering("Replay")):
            self.note("replay")
            self.steering("Back to step").wait_for()
            self.tab.cue(step=self.seen["state"]["step"])
        return True

    def remedy(self):
        if not (self.open_view("Remedies") and self.press(self.steering("Try the remedies"))):
            return self.check() or False
        self.page.evaluate("roundTrip()")
        self.page.locator(".page:visible .note", has_text="Click one").wait_for()
        choice = self.page.locator(".page:visible select")
        self.note(index := self.random.randrange(choice.locator("option").count()))
        choice.select_option(index=index)
        return True

    def jump(self):
        kind = self.random.choice(["Rejection", "Freeze"])
        if not (self.open_view("Tree") and self.press(self.steering(f"{kind} ("))):
            return self.check() or False
        self.tab.until("({viewer}) => viewer.state.depth === 'iterates'")
        self.tab.cue(depth="steps")
        return True

    def run(self):
        return self.press(self.page.locator("#run"))

    def back(self):
        return self.press(self.page.locator("#back"))

    def theme(self):
        return self.press(self.page.locator("#toggle-theme"))

    def export_run(self):
        if not (stage := self.seen["stage"]):
            return False
        run = cecm.load(self.tab.export("Whole run", self.server.scratch))
        assert_same_rule(stage, run.steps[self.seen["state"]["step"]].rule)
        settings = Settings.from_query(self.seen["address"])
        assert run.method.name == settings.text("method")
        assert settings.checks_a_rule or run.method.settings == settings.method().settings
        return True

    def comes_back(self, go):
        before = self.seen
        self.page.evaluate("window.roundTrip = null")
        go()
        self.page.wait_for_function("window.roundTrip")
        self.check()
        for part in ("sidebar", "rows", "stage", "address", "state"):
            assert self.seen[part] == before[part], (part, before[part])

    def reload(self):
        self.comes_back(lambda: self.page.evaluate("location.reload()"))

    def drop(self):
        def cut():
            self.relay.cut()
            self.relay.connected = True

        self.comes_back(cut)


def is_plain(row):
    """Whether its settings and files alone give this run."""
    return "From run" not in row["details"] and ".npz" not in row["details"]


def assert_same_rule(stage, rule):
    assert len(rule) == len(stage["weights"]) and rule.deviation(cecm.Rule(stage["points"], stage["weights"])) < 1e-5


@contextmanager
def serving_a_method(scratch):
    """The walk solves each run again here, so this process gets the method too."""
    (scratch / "mine.py").write_text(METHOD)
    spec = f"{scratch / 'mine.py'}:eliminate"
    with patch.multiple(SERVED, editions={}, _files=[]), serving(scratch, "--method", spec) as server:
        SERVED.load([spec])
        yield server


def walk(browser, server, seed, actions, first=()):
    # Nobody looks at the pixels, and drawing them without a GPU is slow.
    options = {"viewport": {"width": 1366, "height": 768}, "device_scale_factor": 0.25, "reduced_motion": "reduce"}
    with closing(Relay(server.url)) as relay, closing(browser.new_context(**options)) as context:
        context.set_default_timeout(PATIENCE_SECONDS * 1000)
        return Walk(context.new_page(), server, relay, seed).take(actions, first)


if __name__ == "__main__":
    first_seed, walks, length = map(int, sys.argv[1:])
    with tempfile.TemporaryDirectory() as scratch, launch() as chromium, serving_a_method(Path(scratch)) as served:
        for number in range(first_seed, first_seed + walks):
            print(f"Seed {number}: {length} actions, {dict(walk(chromium, served, number, length))}", flush=True)
