"""Run a rule's script, unless its result for the same settings, code and content is at hand.

This imports no numerical library, so that a job with nothing to do ends at once.
"""

import os
import runpy
import sys
from pathlib import Path

from command_line import job_arguments
from nestmax.outputs import QUIET
from nestmax.reruns.kept import job_key, keep, own_shelf, restore
from nestmax.warm_start import delegate


def main() -> None:
    job = job_arguments()
    script = Path(__file__).with_name(f"{job.script}.py")

    # Without a digest of its code, as for a download, a result is no function of the key.
    key, shelves = "", []
    if job.output and "code" in job.settings:
        key = job_key([job.settings, job.names], job.input, job.output)
        shelves = [own_shelf(job.output)]
        if job.shared and (cache := os.environ.get("NESTMAX_CACHE")):
            shelves.append(Path(cache, "nestmax", key))

    for place, shelf in enumerate([] if os.environ.get("NESTMAX_FORCED") else shelves):
        if (warnings := restore(shelf, key, job.output)) is not None:
            note = "\n".join([*warnings, f"{job.output[0]}: kept, as nothing in it would change."])
            if not os.environ.get(QUIET):
                print(note, file=sys.stderr)
            job.log.write_text(note + "\n", "utf-8")
            del shelves[place]
            break
    else:
        drawing = [f"nestmax.figures.{job.settings['figure']}"] if job.script == "figure" else []
        if (status := delegate(script, drawing)) is None:
            runpy.run_path(str(script), run_name="__main__")
        elif status:
            sys.exit(status)
        lines = job.log.read_text("utf-8").splitlines()
        warnings = [line for line in lines if line.startswith("warning:")]
    for shelf in shelves:
        keep(shelf, key, job.output, warnings)


try:
    main()
except KeyboardInterrupt:
    sys.exit(130)
