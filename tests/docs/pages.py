"""Run what a Markdown page tells its reader to type, in order, in one folder.

- A fenced block marked `sh`, `bash` or `python` is run, and must succeed. Each shell command has a shell of its own.
- One marked `console` has its commands after `$ `, each with the lines that it prints.
- One with `title="PATH"` after its language is saved as that file.
- A comment on the line before a block changes how it is taken: `<!-- docs: skip, and why -->`,
  `<!-- docs: exit 1 -->` for commands that end with that status, or `<!-- docs: output -->` for lines that the last
  command printed.

Shown lines must appear in the output in their order. Spacing does not count, and `...` stands for any text.

Python and `tdglrp` run in this process and without Ray, which spares each their imports and kernels, unless the caller
asks for a process.
"""

import io
import os
import re
import shlex
import subprocess
import sys
import textwrap
import traceback
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path

from tests.sweep.harness import without_ray

ROOT = Path(__file__).parents[2]
TIMEOUT_S = 600
BLOCK = re.compile(
    r"^(?: *<!-- docs: (?P<note>[^\n]*?) -->\n+)?"
    r" *(?P<fence>`{3,})(?P<language>\w*)(?P<options>[^\n]*)\n(?P<body>.*?)^ *(?P=fence) *$",
    re.MULTILINE | re.DOTALL,
)


@dataclass
class Step:
    line: int
    kind: str  # "file", "sh" or "python"
    text: str
    path: str = ""
    status: int = 0
    shown: list[str] = field(default_factory=list)


def steps_of(markdown: str) -> list[Step]:
    steps: list[Step] = []
    for block in BLOCK.finditer(markdown):
        line, body = markdown.count("\n", 0, block.start("body")) + 1, textwrap.dedent(block["body"])
        note = re.fullmatch(r"(?P<skip>skip\b.+)|exit (?P<status>\d+)|(?P<output>output)|", block["note"] or "")
        if not note:
            raise ValueError(f"line {line}: unknown note '{block['note']}'")
        status = int(note["status"] or 0)
        if note["skip"]:
            continue
        if note["output"]:
            steps[-1].shown += body.splitlines()
        elif title := re.search(r'title="([^"]+)"', block["options"]):
            steps.append(Step(line, "file", body, title[1]))
        elif block["language"] == "python":
            steps.append(Step(line, "python", body, status=status))
        elif block["language"] in ("sh", "bash", "console"):
            steps += _commands(body, line, status, "$ " if block["language"] == "console" else "")
    return steps


def run_page(page: Path, folder: Path, needs_process=lambda text: False) -> list[Step]:
    """Follow a page in `folder`. Return the steps taken."""
    steps = steps_of(page.read_text("utf-8"))
    for step in steps:
        if step.kind == "file":
            (folder / step.path).parent.mkdir(parents=True, exist_ok=True)
            (folder / step.path).write_text(step.text, "utf-8")
            continue
        if step.kind == "python":
            status, output = _python_here(step.text, folder)
        elif step.text.startswith("tdglrp ") and not needs_process(step.text):
            status, output = _tdglrp_here(step.text, folder)
        else:
            status, output = _shell(step.text, folder, tdglrp=f"{shlex.quote(sys.executable)} -m runners")
        where = f"{page.name}, line {step.line}: {step.text}"
        assert status == step.status, f"{where}\nended with status {status}:\n{output}"
        missing = _first_missing(step.shown, output)
        assert missing is None, f"{where}\ndid not print '{missing}':\n{output}"
    return steps


def _shell(text: str, folder: Path, tdglrp: str) -> tuple[int, str]:
    script = f'tdglrp() {{ {tdglrp} "$@"; }}; set -eo pipefail\n{text}'
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    command = ["bash", "-c", script]
    done = subprocess.run(command, cwd=folder, env=environment, encoding="utf-8", timeout=TIMEOUT_S, **streams)
    return done.returncode, done.stdout


def _tdglrp_here(text: str, folder: Path) -> tuple[int, str]:
    """A real shell splits the command into words, so that a missing quote fails as it would for the reader."""
    status, words = _shell(text, folder, tdglrp=r"printf '%s\0'")
    if status:
        return status, words
    outcome = without_ray(folder, *words.split("\0")[:-1])
    return outcome.status, outcome.err + outcome.out


def _python_here(code: str, folder: Path) -> tuple[int, str]:
    output, status = io.StringIO(), 0
    with chdir(folder), redirect_stdout(output), redirect_stderr(output):
        try:
            exec(code, {"__name__": "__main__"})
        except SystemExit as stop:
            status = stop.code
        except Exception:
            traceback.print_exc()
            status = 1
    return status, output.getvalue()


def _commands(body: str, first_line: int, status: int, prompt: str) -> list[Step]:
    steps: list[Step] = []
    for line, text in enumerate(body.splitlines(), first_line):
        if steps and steps[-1].text.endswith("\\"):
            steps[-1].text += f"\n{text}"
        elif not text.startswith(prompt):
            steps[-1].shown.append(text)
        elif text.strip() and not text.startswith("#"):
            steps.append(Step(line, "sh", text.removeprefix(prompt), status=status))
    return steps


def _first_missing(shown: list[str], output: str) -> str | None:
    printed = (" ".join(line.split()) for line in output.splitlines())
    for line in shown:
        pattern = ".*".join(re.escape(" ".join(part.split())) for part in line.split("..."))
        if line.strip() not in ("", "...") and not any(re.fullmatch(pattern, other) for other in printed):
            return line
    return None
