"""Renew the tables and figures of the replication pages in docs/evidence.

OUT has a folder for each study file, as `bayesgap run models/NAME.toml --data DIR --out OUT/NAME` writes it.
"""

import argparse
import warnings
from importlib import import_module
from pathlib import Path

import bayesgap as bg
from replications.pages import renew

PAPERS = ("schumacher", "rodriguez_ruiz", "mitchell", "guerin", "fenz_spitzer")

parser = argparse.ArgumentParser(prog="python -m replications", description=__doc__)
parser.add_argument("out", metavar="OUT", type=Path)
parser.add_argument("--only", choices=PAPERS, action="append", help="one paper; may be repeated")
arguments = parser.parse_args()
warnings.simplefilter("ignore", bg.BayesgapWarning)
for paper in arguments.only or PAPERS:
    renew(paper.replace("_", "-"), dict(import_module(f"replications.{paper}").exhibits(arguments.out)))
