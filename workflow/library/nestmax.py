"""Stands in for the package on the jobs' PYTHONPATH, and replaces itself by it.

The package's own parent folder will not do. Once installed that is all of site-packages, which
would shadow the libraries of a conda environment.
"""

import os
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

spec = spec_from_file_location("nestmax", Path(os.environ["NESTMAX_PACKAGE"], "__init__.py"))
sys.modules["nestmax"] = package = module_from_spec(spec)
spec.loader.exec_module(package)
