import logging

import pytest

import tdglrp
from tests.inputs.town import DEPOTS, customers


@pytest.fixture
def load(tmp_path):
    def load(table=None, files=None, **settings):
        for name, text in {"depots.csv": DEPOTS, "customers.csv": table or customers(), **(files or {})}.items():
            (tmp_path / name).write_text(text, "utf-8")
        return tdglrp.load(tmp_path, **settings).instance

    return load


@pytest.fixture
def said():
    """All that the library told, as a function. The command replaces the logger's handlers, so caplog will not do."""
    logger, lines = logging.getLogger("tdglrp"), []
    handler, level = logging.Handler(), logger.level
    handler.emit = lambda record: lines.append(record.getMessage())
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    yield lambda: "\n".join(lines)
    logger.removeHandler(handler)
    logger.setLevel(level)
