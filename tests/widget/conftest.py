import pytest

from rlocus_widget import RootLocusWidget


@pytest.fixture
def make():
    """RootLocusWidget, for widgets that are closed after the test."""
    made = []

    def make(*arguments, **traits):
        made.append(RootLocusWidget(*arguments, **traits))
        return made[-1]

    yield make
    for widget in made:
        widget.close()


@pytest.fixture
def w(make):
    return make()
