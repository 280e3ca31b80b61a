"""Run each paper's study files, and renew the tables and figures of its page in docs/evidence.

The head of each study file in models/ says which data it needs in DIR.
"""

import argparse
import subprocess
import sys
import warnings
from importlib import import_module
from pathlib import Path

import bayesgap as bg
from replications.pages import renew

PAPERS = ("schumacher", "rodriguez_ruiz", "mitchell", "guerin", "fenz_spitzer")
STUDY_FILES = Path(__file__).parents[1] / "models"

parser = argparse.ArgumentParser(prog="python -m replications", description=__doc__)
parser.add_argument("data", metavar="DIR", type=Path)
parser.add_argument("--only", choices=PAPERS, action="append", help="one paper; may be repeated")
parser.add_argument("--out", type=Path, default=Path("out"), help="the folder for the studies' own results")
parser.add_argument("--keep", action="store_true", help="do not run a study again whose results are in that folder")
arguments = parser.parse_args()
warnings.simplefilter("ignore", bg.BayesgapWarning)
for name in arguments.only or PAPERS:
    paper = import_module(f"replications.{name}")
    for study in paper.STUDIES:
        if not (arguments.keep and (arguments.out / study / "summary.json").exists()):
            words = "run", STUDY_FILES / f"{study}.toml", "--data", arguments.data, "--out", arguments.out / study
            subprocess.run([sys.executable, "-m", "bayesgap", *words], check=True)
    renew(name.replace("_", "-"), dict(paper.exhibits(arguments.out)))
