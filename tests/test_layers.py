"""Each layer imports only the layers above it."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import rlocus_widget

PACKAGE = Path(rlocus_widget.__file__).parent
ALLOWED = {"core": {"core", "numpy", "scipy"}}
ALLOWED["notation"] = ALLOWED["core"] | {"notation"}
ALLOWED["model"] = ALLOWED["notation"] | {"model", "api", "traitlets"}
ALLOWED["views"] = ALLOWED["model"] | {"views", "ipywidgets", "bqplot", "matplotlib"}


@pytest.mark.parametrize("layer", ALLOWED)
def test_imports(layer):
    found = set()
    for path in (PACKAGE / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                found.add(layer if node.level == 1 else node.module)
    outside = {name.partition(".")[0] for name in found} - sys.stdlib_module_names
    assert layer in outside <= ALLOWED[layer]


def test_computing_loads_no_widget_library():
    script = (
        "import sys, rlocus_widget as r; print(r.root_locus('exp(-s)/s'));"
        "sys.exit(any(m in sys.modules for m in ('bqplot', 'pandas', 'ipywidgets', 'matplotlib')))"
    )
    assert subprocess.run([sys.executable, "-X", "utf8", "-c", script], check=False).returncode == 0
