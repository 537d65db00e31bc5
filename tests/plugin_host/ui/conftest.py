import pytest

from tests.page import chromium
from tests.support import program


@pytest.fixture(scope="module")
def browser():
    program("chromium")
    with chromium() as launched:
        yield launched
