"""`cecm serve`, `cecm export` and `cecm site`. Each imports the user interface only once its input is sound."""

from argparse import Namespace
from pathlib import Path

import cecm_core as cecm

from .arguments import refuse_unused
from .outputs import check_digits_path, check_rule_path, check_writable, default_step, is_folder
from .progress import status
from .report import say

_VIEW_SUFFIXES = (".html", ".png", ".gif")


def serve(arguments: Namespace) -> None:
    from ..dashboard.server import start

    start.serve(
        arguments.run,
        port=arguments.port,
        address=arguments.listen or "127.0.0.1",
        browser=not arguments.no_browser,
        hosts=arguments.allow_host,
        prefix=arguments.prefix,
    )


def export(arguments: Namespace) -> None:
    target, step = arguments.target, arguments.step
    suffix = "" if is_folder(target) else Path(target).suffix.lower()
    check_rule_path(target, (*_VIEW_SUFFIXES, *cecm.RULE_SUFFIXES))
    if arguments.digits is not None:
        check_digits_path(target)
    check_writable([target], [arguments.run])
    if suffix in (".html", ".gif"):
        refuse_unused(arguments, ["step"], f"A {suffix} file holds every step, and")
    run = cecm.load(arguments.run)
    if step is not None and not -len(run.steps) <= step < len(run.steps):
        raise cecm.InputError(f"--step must be from 0 to {len(run.steps) - 1} for this run, not {step}.")
    with status(f"Writing {target}"):
        if suffix in _VIEW_SUFFIXES:
            _write_view(run, Path(target), step)
        elif arguments.digits is not None:
            run.refined(arguments.digits, step).export(target)
        else:
            run.export(target, step=default_step(run, target) if step is None else step)
    say(f"Wrote {target}.")


def _write_view(run: cecm.Run, path: Path, step: int | None) -> None:
    from ..viewer.export.formats import write_gif, write_html, write_png

    if path.suffix.lower() == ".png":
        write_png(run, path, step)
    else:
        (write_gif if path.suffix.lower() == ".gif" else write_html)(run, path)


def site(arguments: Namespace) -> None:
    from ..dashboard.teaching.site.build import build_site

    with status("Solving the gallery"):
        index = build_site(arguments.folder)
    say(f"Wrote the site. Open {index}")
