import pytest

from support import browser


@pytest.fixture(scope="module")
def player(tmp_path_factory):
    with browser.three_js(tmp_path_factory.mktemp("chromium")) as running:
        yield running


@pytest.fixture
def complaints():
    return browser.validator()
