# Needs the monthly maxima. Makes unit Frechet values, and all else that a fit takes.


rule margins:
    input:
        work("maxima.nc"),
    output:
        work("margins.nc"),
    log:
        f"{OUT}/logs/margins.log",
    priority: 1
    conda:
        CONDA
    threads: EVERY_CORE
    params:
        settings=settings("margins", margins=config["margins"], seed=SEED),
    shell:
        script("margins")


rule goodness_of_fit:
    input:
        work("margins.nc"),
    output:
        shown("margins", "Data"),
        tables("margin_scales"),
    log:
        f"{OUT}/logs/goodness_of_fit.log",
    conda:
        CONDA
    params:
        settings=settings("goodness_of_fit", seed=SEED),
    shell:
        script("goodness_of_fit")


rule cells:
    input:
        work("margins.nc"),
    output:
        work("study/cells.nc"),
    log:
        f"{OUT}/logs/cells.log",
    conda:
        CONDA
    params:
        settings=settings("cells", **config["knots"], **config["priors"]),
    shell:
        script("cells")


rule check:
    input:
        work("margins.nc"),
    output:
        work("checked.txt"),
    log:
        f"{OUT}/logs/check.log",
    priority: 1
    conda:
        CONDA
    threads: EVERY_CORE
    params:
        settings=settings(
            "check",
            baseline=config["risk"]["baseline"],
            episode=config["maps"]["episode"],
            places=config["places"],
        ),
    shell:
        script("check")
