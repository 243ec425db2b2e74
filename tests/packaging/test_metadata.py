"""The files that describe the package agree with it. .ci/check-wheel tries the built wheel."""

import ast
import re
import sys
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement

import tdglrp

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REQUIRED = [Requirement(text) for text in sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"])]
DISTRIBUTIONS = {"yaml": "pyyaml", "dateutil": "python-dateutil", "hydra": "hydra-core"}
DISTRIBUTIONS["omegaconf"] = "hydra-core"  # Hydra pins its OmegaConf


def test_the_dependencies_are_what_the_source_imports():
    imported = set()
    for path in [*ROOT.glob("tdglrp/**/*.py"), *ROOT.glob("runners/**/*.py")]:
        imported.update(re.findall(r'import_module\("(\w+)', path.read_text("utf-8")))
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {(getattr(node, "module", None) or alias.name).split(".")[0] for alias in node.names}
    foreign = imported - sys.stdlib_module_names - {"tdglrp", "runners"}
    assert {DISTRIBUTIONS.get(name, name.lower().replace("_", "-")) for name in foreign} == {
        requirement.name for requirement in REQUIRED
    }


def test_each_has_a_lower_bound_and_a_pin_within_its_bounds():
    lock = (ROOT / "requirements.lock").read_text("utf-8")
    assert "://" not in lock
    for requirement in REQUIRED:
        pins = re.findall(rf"^{requirement.name}==(\S+)", lock, re.MULTILINE)
        assert ">=" in {bound.operator for bound in requirement.specifier}, requirement
        assert pins and all(pin in requirement.specifier for pin in pins), requirement


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert (citation["version"], citation["license"]) == (tdglrp.__version__, PROJECT["license"])
