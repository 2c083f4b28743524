"""A page in Chromium."""

import pytest

from support.needs import need_module, need_program


@pytest.fixture(scope="module")
def browser():
    with need_module("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=need_program("chromium"))


@pytest.fixture
def page(browser):
    """No script may fail, break the page's security policy, or reach beyond loopback."""
    page, faults, urls = browser.new_page(), [], []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("request", lambda request: urls.append(request.url))
    page.goto = _outlasting_network_changes(page)
    yield page
    page.close()
    assert [fault for fault in faults if "Failed to load" not in fault] == []
    assert all(url.startswith("http://127.0.0.1:") for url in urls)


def _outlasting_network_changes(page):
    """Chromium drops all its loads when the machine gains an interface, as for a container."""
    goto, failures = page.goto, []
    page.on("requestfailed", lambda request: failures.append(request.failure))

    def goto_again(url):
        failures.clear()
        goto(url)
        if "net::ERR_NETWORK_CHANGED" in failures:
            print("the network changed while the page loaded")
            page.reload()

    return goto_again
