import pytest

from tests.made_up_files import empty_store


@pytest.fixture
def db():
    with empty_store() as db:
        yield db
