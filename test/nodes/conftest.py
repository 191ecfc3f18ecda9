import pytest
from support.probe import Probe

from bench.processes import own_domain


@pytest.fixture
def probe():
    with own_domain(), Probe() as node:
        yield node
