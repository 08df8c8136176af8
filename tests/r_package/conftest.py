import os

import pytest


@pytest.fixture(scope="session")
def r_environment():
    """`make r-test` installs the R package, and names its library in OMNIGLS_R_LIBRARY."""
    if "OMNIGLS_R_LIBRARY" not in os.environ:
        pytest.skip("these need the R package: run make r-test")
    return os.environ | {"R_LIBS": os.environ["OMNIGLS_R_LIBRARY"]}
