"""Compile with pdfLaTeX. CI must have it."""

import os
import shutil
import subprocess

import pytest


def compiled(source, output):
    """The document's text. Nothing may stick out of its pages."""
    if not all(map(shutil.which, ("pdflatex", "pdftotext"))):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Install texlive-latex-recommended and poppler-utils.")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", f"-output-directory={output}", source.name]
    done = subprocess.run(command, cwd=source.parent, capture_output=True, errors="replace", check=False)
    assert done.returncode == 0, done.stdout[-2000:]
    assert [line for line in done.stdout.splitlines() if "Overfull" in line or "too large" in line] == []
    return subprocess.check_output(["pdftotext", "-layout", output / f"{source.stem}.pdf", "-"], text=True)
