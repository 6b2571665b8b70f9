"""What stands between Snakemake and the scripts. It knows no science.

In Snakemake's process, `planner` completes each rule and opens the `run`. It reaches Snakemake
through `host` alone, and keys results by the content of `code` and `inputs`. A job's process starts
in `launch` with an `order`. That is served from what was `kept`, or by `work`, which calls the
script with its `job`, in one of the `forks` where it can. `debug` repeats an order by hand.
"""
