# Needs data files: the user's, EPA's or the demo's. Makes the block maxima.
# The rules up to `check` go first and take every core, so that bad input stops the run before even
# the simulation study samples. An ancient() input would do that too, but hides changed settings.


rule demo_data:
    output:
        folder=directory(work("demo")),
    priority: 2
    threads: HOST.cores
    params:
        seed=SEED,
    shell:
        script("demo_data")


# Outside results/, so that studies share downloads. update() keeps Snakemake from deleting a file
# before its successor is there. It is not cached: the cache would know it by its name alone.
rule download:
    output:
        archive=update(r"downloads/{file,daily_\w+}.zip"),
    log:
        "downloads/logs/{file}.log",
    priority: 2
    localrule: True
    params:
        base_url=DATA["base_url"],
    shell:
        script("download", tracked=False)


rule refresh:
    log:
        "downloads/logs/refresh.log",
    localrule: True
    params:
        base_url=DATA["base_url"],
        files=[str(path) for path in DOWNLOADS],
    shell:
        script("download", tracked=False)


# The user's files count by their content, in the settings. As inputs they would count by their time,
# be read whole by a dry run with --cache, and have the braces in their names taken for wildcards.
rule ingest:
    input:
        made=work("demo") if SIMULATED else download_names(),
    output:
        **new_tables("data_quality", "maxima", "sites", "dropped", "dropped_totals"),
        **new_tables("warnings", "inputs"),
        dataset=MAXIMA,
        ground=GROUND,
    priority: 2
    threads: HOST.cores
    params:
        # Snakemake asks again just before the job starts, and so after the downloads.
        content=lambda w: data_digest(INPUT_FILES, dry_run=HOST.is_dry_run),
        unfinished=lambda w: receipts.unfinished_years(DOWNLOADS),
        data=FILES,
        place_covariates=config["maps"]["covariates"],
        ingest={
            **subset(config, "variables", "sites", "parameters"),
            **subset(config, "minima", "block", "season"),
            **subset(DATA, "start", "end", "min_coverage", "events", "date_order", "encoding"),
            **subset(DATA, "stations", "columns", "variable_of", "site_of"),
            **subset(DATA, "units", "missing", "valid_flags", "hours", "timezone"),
            **subset(config["site_choice"], "centre", "radius_km", "exclude"),
            "site_count": config["site_choice"]["count"],
        },
    shell:
        script("ingest")
