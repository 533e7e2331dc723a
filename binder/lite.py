"""Build a JupyterLite site with the lessons and the package's wheel. Needs the extra `lite`."""

import argparse
import subprocess
import sys
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
# The site holds the JavaScript of these as installed here, and their Python must match it.
FRONT_END = ("ipywidgets", "bqplot", "bqscales")


def copy_lessons(folder: Path, wheel: Path) -> None:
    """Copy the lessons, each with a first cell that installs the wheel in the browser."""
    import nbformat  # noqa: PLC0415 - after the check for the extra

    pins = [f"rlocus-widget=={wheel.name.split('-')[1]}"]
    pins += [f"{name}=={version(name)}" for name in FRONT_END if find_spec(name)]
    folder.mkdir()
    for lesson in sorted((ROOT / "notebooks").glob("*.ipynb")):
        notebook = nbformat.read(lesson, 4)
        notebook.cells.insert(1, nbformat.v4.new_code_cell(f"%pip install -q {' '.join(pins)}"))
        notebook.metadata.kernelspec = {"name": "python", "display_name": "Python (Pyodide)"}
        nbformat.write(notebook, folder / lesson.name)


def build(site: Path) -> None:
    """Write the site to the folder `site`."""
    with TemporaryDirectory() as name:
        # JupyterLite serves what it finds in the folders `pypi` and `files`.
        work = Path(name)
        module = [sys.executable, "-m"]
        subprocess.run([*module, "build", "--wheel", "-o", work / "pypi", ROOT], check=True)
        copy_lessons(work / "files", next((work / "pypi").glob("*.whl")))
        subprocess.run(
            [*module, "jupyterlite_core", "build", "--output-dir", site], cwd=work, check=True
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path, help="a new or empty folder")
    site = parser.parse_args().site.resolve()
    if not all(map(find_spec, ("build", "jupyterlite_pyodide_kernel", "jupyter_server", "bqplot"))):
        sys.exit('The extra is missing. Run: pip install ".[lite]"')
    if site.exists() and (site.is_file() or any(site.iterdir())):
        sys.exit(f"{site} is not empty. Name a new folder, or remove that one.")
    build(site)
    print(f"The site is in {site}. Any static web server can serve it.")
