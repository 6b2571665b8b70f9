"""The arguments that `script()` in rules/common.smk gives every job."""

import argparse
import json
from pathlib import Path


def job_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser()
    parser.add_argument("--script")
    parser.add_argument("--shared", action="store_true")
    parser.add_argument("--input", nargs="*", type=Path)
    parser.add_argument("--output", nargs="*", type=Path)
    parser.add_argument("--names", type=json.loads)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path)
    parser.add_argument("--settings", type=json.loads)
    return parser.parse_args()
