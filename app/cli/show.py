"""`cecm serve`, `cecm export` and `cecm site`. Each imports the user interface only once its input is sound."""

from argparse import Namespace
from pathlib import Path

import cecm_core as cecm

from .arguments import refuse_unused
from .outputs import check_digits_path, check_rule_path, check_writable, default_step, is_folder
from .progress import status
from .report import say

_VIEW_SUFFIXES = (".html", ".png", ".svg", ".pdf", ".gif")


def serve(arguments: Namespace) -> None:
    from ..dashboard.server import start

    start.serve(
        arguments.run,
        port=arguments.port,
        address=arguments.listen or "127.0.0.1",
        browser=not arguments.no_browser,
        hosts=arguments.allow_host,
        prefix=arguments.prefix,
        lessons=arguments.lessons,
        methods=arguments.methods,
    )


def export(arguments: Namespace) -> None:
    (_export_lesson if Path(arguments.run).suffix.lower() == ".md" else _export_run)(arguments)


def _export_run(arguments: Namespace) -> None:
    target, step = arguments.target, arguments.step
    suffix = "" if is_folder(target) else Path(target).suffix.lower()
    check_rule_path(target, (*_VIEW_SUFFIXES, *cecm.RULE_SUFFIXES))
    if arguments.digits is not None:
        check_digits_path(target)
    check_writable([target], [arguments.run])
    if suffix == ".gif":
        refuse_unused(arguments, ["step"], "A .gif file holds every step, and")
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
    if suffix == ".html":
        from ..viewer.export.page import snippet

        say(f"As a figure in your notes: {snippet(Path(target).name, run.title)}")


def _write_view(run: cecm.Run, path: Path, step: int | None) -> None:
    from ..viewer.export.formats import write_gif, write_html, write_picture

    match path.suffix.lower():
        case ".html":
            write_html(run, path, None if step is None else {"step": step})
        case ".gif":
            write_gif(run, path)
        case _:
            write_picture(run, path, step)


def _export_lesson(arguments: Namespace) -> None:
    target = arguments.target
    if is_folder(target) or Path(target).suffix.lower() != ".html":
        raise cecm.InputError(f"A lesson becomes an .html file, and {target} is not one.")
    refuse_unused(arguments, ["step", "digits"], "A lesson sets its own stages, and")
    check_writable([target], [arguments.run])
    from ..dashboard.teaching.site.build import write_handout

    with status("Solving the lesson's runs"):
        write_handout(arguments.run, target)
    say(f"Wrote {target}.")


def site(arguments: Namespace) -> None:
    from ..dashboard.teaching.site.build import build_site

    with status("Solving the gallery"):
        index = build_site(arguments.folder, arguments.lessons)
    say(f"Wrote the site. Open {index}")
