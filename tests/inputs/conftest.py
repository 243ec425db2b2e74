import logging

import pytest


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
