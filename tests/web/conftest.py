import pytest

from tests.support.daemon import daemons
from tests.web.browser import chromium
from tests.web.site import PLAIN, sites

make_site = pytest.fixture(name="make_site")(sites)


@pytest.fixture(scope="module")
def shared_site():
    for make_daemon in daemons():
        for make in sites(make_daemon):
            yield make()


@pytest.fixture
def site(shared_site):
    """One for a whole module, because starting takes a second. Its file is put back each time."""
    shared_site.daemon.reload(PLAIN)
    shared_site.sound.drain(0)
    return shared_site


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched
