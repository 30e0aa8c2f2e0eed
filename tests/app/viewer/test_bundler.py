import json
import shutil
import subprocess

import pytest
from cecm_app.viewer.hosts.bundler import bundle


def written(folder, modules):
    for name, source in modules.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(source)
    return folder / next(iter(modules))


@pytest.mark.skipif(not shutil.which("node"), reason="Node is not installed")
def test_a_bundle_gives_what_the_modules_give_though_their_names_clash(tmp_path):
    entry = written(
        tmp_path,
        {
            "main.mjs": 'import {\n  twice as double,\n  seen,\n} from "./deep/a.mjs"\nimport * as b from "./b.mjs"\n'
            "const name = 'main'\nexport const result = [name, double(2), b.name, seen === b.list]",
            "deep/a.mjs": 'import {list} from "../b.mjs"\nconst name = 2\n'
            "export function twice(x) { return name * x }\nexport {list as seen}",
            "b.mjs": "export const name = 'b'\nexport const list = []\nexport async function unused() {}",
        },
    )
    for modules in (bundle([entry]), f"[await import({json.dumps(entry.as_uri())})]"):
        code = f"console.log(JSON.stringify({modules}[0].result))"
        output = subprocess.run(["node", "--input-type=module", "-e", code], capture_output=True, check=True).stdout
        assert json.loads(output) == ["main", 4, "b", True]


@pytest.mark.parametrize(
    ("modules", "words"),
    [
        ({"a.js": 'import {b} from "./b.js"', "b.js": 'import {a} from "./a.js"'}, "cycle: a.js -> b.js -> a.js"),
        ({"a.js": 'import {c} from "./b.js"', "b.js": "export const b = 1"}, "imports c, which b.js does not export"),
        ({"a.js": "export let count = 0"}, "cannot bundle 'export let"),
        ({"a.js": "export default 1"}, "cannot bundle 'export default"),
        ({"a.js": 'import {a} from "library"'}, "cannot bundle 'import"),
    ],
)
def test_what_cannot_be_bundled_faithfully_is_refused(tmp_path, modules, words):
    with pytest.raises(ValueError, match=words):
        bundle([written(tmp_path, modules)])
