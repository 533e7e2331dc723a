"""The JupyterLite site's build and contents. Running it needs Pyodide, from the network."""

import json
import subprocess
import sys
from importlib.metadata import version
from zipfile import ZipFile

from ..support.servers import ROOT

BUILD = [sys.executable, ROOT / "binder" / "lite.py"]


def test_the_site_has_the_lessons_the_wheel_and_the_extensions(tmp_path):
    def read(name):
        return json.loads((tmp_path / name).read_text(encoding="utf-8"))

    subprocess.run([*BUILD, tmp_path], check=True)
    lessons = sorted(entry["name"] for entry in read("api/contents/all.json")["content"])
    assert lessons == sorted(path.name for path in ROOT.glob("notebooks/*.ipynb"))
    ((number, (wheel,)),) = read("pypi/all.json")["rlocus-widget"]["releases"].items()
    assert "rlocus_widget/views/widget.css" in ZipFile(tmp_path / "pypi" / wheel["url"]).namelist()
    for lesson in lessons:
        cells = read(f"files/{lesson}")["cells"]
        first = next("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        assert {"%pip", f"rlocus-widget=={number}", f"bqplot=={version('bqplot')}"} <= set(
            first.split()
        )
    config = read("jupyter-lite.json")["jupyter-config-data"]
    assert {extension["name"] for extension in config["federated_extensions"]} >= {
        "bqplot",
        "@jupyter-widgets/jupyterlab-manager",
        "@jupyterlite/pyodide-kernel-extension",
    }


def test_a_folder_with_files_is_left_alone(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    done = subprocess.run([*BUILD, tmp_path], capture_output=True, text=True, check=False)
    assert "not empty" in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_widget_needs_no_thread_process_or_socket():
    """Pyodide has none of them."""
    script = """
import sys, threading
import bqplot
def refuse(event, _=None):
    assert not event.startswith(("socket.", "subprocess.", "os.fork", "thread")), event
sys.addaudithook(refuse)
threading.Thread.start = lambda _: refuse("thread")
from rlocus_widget import RootLocusWidget
w = RootLocusWidget(pade_order=2)
for w.companion in ("step", "bode", "nyquist", "map"):
    w._repr_mimebundle_()
w.over = "delay"
print(len(w.roots))
"""
    assert int(subprocess.check_output([sys.executable, "-c", script])) == 4
