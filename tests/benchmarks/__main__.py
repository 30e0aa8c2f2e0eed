"""`./run benchmark NAME [ARGUMENTS]` runs one module of this folder. See docs/benchmarks.md."""

import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    modules = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    names = [path.stem for path in modules if "\ndef main(" in path.read_text(encoding="utf-8")]
    if len(sys.argv) < 2 or sys.argv[1] not in names:
        sys.exit(f"Choose a benchmark: {', '.join(names)}")
    import_module(f"tests.benchmarks.{sys.argv[1]}").main(sys.argv[2:])
