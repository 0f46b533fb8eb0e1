"""run_nemo.py PROGRAM [PREDICATE]: reasons with Nemo, and writes PREDICATE.csv if one is named."""

import sys

import nmo_python

engine = nmo_python.NemoEngine(nmo_python.load_file(sys.argv[1]))
engine.reason()
for predicate in sys.argv[2:]:
    engine.write_result(predicate, nmo_python.NemoOutputManager(".", overwrite=True))
