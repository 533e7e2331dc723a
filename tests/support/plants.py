"""The paper's example, and plants from public reports. cases.json gives each one's source."""

import json
from pathlib import Path

from rlocus_widget import Plant

PAPER = Plant(zeros=[5 + 5j, 5 - 5j], poles=[-0.5, -1, -2.5], delay=1)
CASES = json.loads(Path(__file__).with_name("cases.json").read_text())


def case_plant(name):
    case = CASES[name]
    return Plant.from_coefficients(case["num"], case["den"], case["delay"])


def cases_with(key):
    return [name for name, case in CASES.items() if key in case]
