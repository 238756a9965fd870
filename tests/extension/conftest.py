import pytest

import refmodel
from refmodel.cli.main import main


@pytest.fixture(autouse=True)
def no_toy_stays_in_the_help():
    """Docstrings and flags keep a registry's names, and the manual's tests read them later."""
    for name in refmodel.__all__:
        getattr(refmodel, name)  # a docstring is made as its function is imported
    yield
    for command in main.commands.values():
        vars(command).pop("params", None)
