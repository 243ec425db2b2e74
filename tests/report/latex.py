"""Compile with pdfLaTeX, where it is installed."""

import shutil
import subprocess

import pytest


def _installed():
    tools = all(map(shutil.which, ("pdflatex", "kpsewhich", "pdftotext")))
    packages = [f"{name}.sty" for name in ("booktabs", "geometry", "graphicx", "iftex")]
    return tools and not subprocess.run(["kpsewhich", *packages], capture_output=True, check=False).returncode


needs_latex = pytest.mark.skipif(not _installed(), reason="needs LaTeX with booktabs, and poppler")


def compiled(source, output):
    """The document's text. Nothing may stick out of its pages."""
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", f"-output-directory={output}", source.name]
    done = subprocess.run(command, cwd=source.parent, capture_output=True, errors="replace", check=False)
    assert done.returncode == 0, done.stdout[-2000:]
    assert [line for line in done.stdout.splitlines() if "Overfull" in line or "too large" in line] == []
    return subprocess.check_output(["pdftotext", "-layout", output / f"{source.stem}.pdf", "-"], text=True)
