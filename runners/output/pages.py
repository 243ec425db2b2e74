"""HTML pages that hold their own styles, scripts and pictures, and in which a user's text stays text."""

from base64 import b64encode
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from runners.output.cells import numeric_columns

_TEMPLATES = Environment(
    loader=PackageLoader("runners", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
_TEMPLATES.filters["base64"] = lambda content: b64encode(content).decode()
_TEMPLATES.globals["numeric_columns"] = numeric_columns
_TEMPLATES.globals["asset"] = lambda path: Markup(files("runners").joinpath(path).read_text("utf-8"))


def rendered(template: str, **values: Any) -> bytes:
    """`template` is a path under runners/."""
    return _TEMPLATES.get_template(template).render(**values).encode(errors="replace")
