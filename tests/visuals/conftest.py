import pytest

from report_builders import LAPTOP


@pytest.fixture
def visit(browser):
    """Open a report. The test fails on any console message, error, dialog or other request."""
    faults, pages = [], []

    def open_report(path, width=LAPTOP, selection="", **options):
        page = browser.new_page(viewport={"width": width, "height": 800}, **options)
        pages.append(page)
        address = path.as_uri()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url.startswith(address) or faults.append(sent.url))
        page.goto(address + selection)
        return page

    yield open_report
    for page in pages:
        page.close()
    assert not faults
