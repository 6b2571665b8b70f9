"""Stands in for each of Slurm's commands, by the name that it is called by.

A job's command runs only if the file `before-job.sh` is there, and after that. Otherwise the job
seems to have met its time limit.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

JOBS, BEFORE = Path("submitted.jsonl"), Path("before-job.sh")
name, *arguments = sys.argv[1:]
jobs = [json.loads(line) for line in JOBS.read_text().splitlines()] if JOBS.exists() else []

if name == "sbatch":
    number, line = len(jobs) + 1, " ".join(arguments)
    log = Path(arguments[arguments.index("--output") + 1].replace("%j", str(number)))
    log.write_text(f"slurmstepd: error: *** JOB {number} CANCELLED DUE TO TIME LIMIT ***\n")
    if BEFORE.exists():
        script = f"{BEFORE.read_text()}\n{arguments[-1].removeprefix('--wrap=')}"
        with log.open("w") as output:
            subprocess.run(["bash", "-c", script], stdout=output, stderr=output)
    job = {"minutes": int(re.search(r" -t (\d+)", line)[1])}
    with JOBS.open("a") as file:
        print(json.dumps(job | {"status": "FAILED" if BEFORE.exists() else "TIMEOUT"}), file=file)
    print(number)
elif name == "squeue":
    print(*(f"{number}|{job['status']}" for number, job in enumerate(jobs, 1)), sep="\n")
elif name == "scontrol":
    print("MaxArraySize = 1001\nMinJobAge = 300 sec")
elif name == "sinfo":
    print("main*")
else:
    sys.exit(1)
