# Needs data files: the user's, EPA's or the demo's. Makes the block maxima.
# The rules up to `check` go first and take every core, so that bad input stops the run before even
# the simulation study samples. An ancient() input would do that too, but hides changed settings.


rule demo_data:
    input:
        records_began=RECORDS_BEGAN,
    output:
        folder=directory(work("demo")),
    log:
        f"{OUT}/logs/demo_data.log",
    priority: 2
    conda:
        CONDA
    threads: EVERY_CORE
    params:
        names=file_names,
        settings=settings("demo_data", seed=SEED),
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
    conda:
        CONDA
    params:
        names=file_names,
        settings=server_settings(),
    shell:
        script("download")


rule refresh:
    log:
        "downloads/logs/refresh.log",
    localrule: True
    conda:
        CONDA
    params:
        names=file_names,
        settings=server_settings(files=[str(path) for path in DOWNLOADS]),
    shell:
        script("refresh")


# The user's files count by their content, in the settings. As inputs they would count by their time,
# be read whole by a dry run with --cache, and have the braces in their names taken for wildcards.
rule ingest:
    input:
        records_began=RECORDS_BEGAN,
        made=work("demo") if SIMULATED else download_names(),
    output:
        **tables("maxima", "sites", "dropped", "warnings", "inputs"),
        dataset=work("maxima.nc"),
        data_quality=shown("data_quality", "Data"),
    log:
        f"{OUT}/logs/ingest.log",
    priority: 2
    conda:
        CONDA
    threads: EVERY_CORE
    params:
        names=file_names,
        settings=settings(
            "ingest",
            data_state,
            data=subset(DATA, "source", "paths", "stations"),
            ingest={
                **subset(config, "variables", "sites", "parameters"),
                **subset(config, "minima", "block", "season"),
                **subset(DATA, "start", "end", "min_coverage", "events", "date_order", "encoding"),
                **subset(DATA, "stations", "columns", "variable_of", "site_of"),
                **subset(DATA, "units", "missing", "valid_flags"),
                **subset(config["site_choice"], "centre", "radius_km"),
                "site_count": config["site_choice"]["count"],
            },
        ),
    shell:
        script("ingest")
