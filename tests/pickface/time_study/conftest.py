import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="module")
def _one_blas_thread():
    """The fits' matrices are so narrow that further threads only spin."""
    with threadpool_limits(1):
        yield
