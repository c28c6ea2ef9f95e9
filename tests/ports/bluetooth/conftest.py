import pytest

from tests.ports.bluetooth.stack import Stack


@pytest.fixture(scope="module")
def stack():
    with Stack() as stack:
        yield stack.start()


@pytest.fixture
def instrument(stack):
    made = []

    def make(name, **habits):
        made.append(stack.add(name, **habits))
        return made[-1]

    yield make
    for device in made:
        device.order("off")
