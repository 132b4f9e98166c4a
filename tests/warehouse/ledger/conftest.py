import pytest

from tests.warehouse.books import books_in


@pytest.fixture
def books(tmp_path):
    with books_in(tmp_path) as opened:
        yield opened
