"""The same first visit in JupyterLab, Notebook 7 and Voilà."""

from ..support.driver import Driver
from ..support.first_visit import first_visit
from ..support.servers import FIRST_CELL, SCRIPTS, Jupyter, page_at, serving


def test_jupyterlab(show):
    first_visit(show())


def test_notebook_7(browser):
    with Jupyter.started("notebook") as app, app.running(browser, app.write(FIRST_CELL)) as driver:
        driver.ready().errors.clear()  # Notebook throws one of its own as it starts
        first_visit(driver)


def test_voila(browser):
    with serving(SCRIPTS / "rlocus-widget") as address, page_at(browser, address) as page:
        first_visit(Driver(page))
