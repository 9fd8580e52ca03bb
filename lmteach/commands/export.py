"""The course as linked HTML pages that need no kernel, no scripts and no network."""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from lmteach.commands.course import lessons
from lmteach.commands.serve import prefer_this_python


def export_course(folder: Path, *, solutions: bool = False, overwrite: bool = False) -> None:
    """Run every lesson and write its page. Nothing is written unless they all run."""
    from lmteach.commands.pages import lesson_page

    names = [lesson.stem for lesson in lessons()]
    files = ["index.html", *(f"{name}.html" for name in names)]
    if not overwrite and (taken := [name for name in files if (folder / name).exists()]):
        raise FileExistsError(f"{folder / taken[0]} exists; add --overwrite to replace the pages")
    folder.mkdir(parents=True, exist_ok=True)

    pages = []
    for i, lesson in enumerate(lessons()):
        print(f"Running {lesson.stem} ({i + 1} of {len(names)})", file=sys.stderr, flush=True)
        pages.append(lesson_page(_run(lesson, solutions), names, i))
    for name, page in zip(files, [pages[0], *pages], strict=True):
        (folder / name).write_text(page, encoding="utf-8")
    print(f"Open {(folder / 'index.html').resolve()}")


def _run(lesson: Path, solutions: bool) -> Any:
    import nbformat
    from nbclient import NotebookClient
    from nbclient.exceptions import CellExecutionError

    prefer_this_python()
    notebook = nbformat.reads(lesson.read_text(encoding="utf-8"), as_version=4)
    environment = os.environ | {"LMTEACH_STILL": "solutions" if solutions else "hints"}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            return NotebookClient(notebook, timeout=600).execute(env=environment, cwd=scratch)
        except CellExecutionError as error:
            raise ValueError(f"{lesson.name} failed with {error.ename}: {error.evalue}") from error
