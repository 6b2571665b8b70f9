# Needs the monthly maxima. Makes unit Frechet values, and all else that a fit takes.


rule margins:
    input:
        maxima=work("maxima.nc"),
    output:
        margins=work("margins.nc"),
    log:
        f"{OUT}/logs/margins.log",
    priority: 2
    conda:
        CONDA
    threads: EVERY_CORE
    params:
        names=file_names,
        settings=settings("margins", margins=config["margins"], seed=SEED),
    shell:
        script("margins")


rule goodness_of_fit:
    input:
        margins=work("margins.nc"),
    output:
        **tables("margin_scales"),
        tests=shown("margins", "Data"),
    log:
        f"{OUT}/logs/goodness_of_fit.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("goodness_of_fit", seed=SEED),
    shell:
        script("goodness_of_fit")


rule cells:
    input:
        margins=work("margins.nc"),
    output:
        cells=work("study/cells.nc"),
    log:
        f"{OUT}/logs/cells.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("cells", **config["knots"], **config["priors"]),
    shell:
        script("cells")


rule check:
    input:
        margins=work("margins.nc"),
    output:
        verdict=work("checked.txt"),
    log:
        f"{OUT}/logs/check.log",
    priority: 2
    conda:
        CONDA
    threads: EVERY_CORE
    params:
        names=file_names,
        settings=settings(
            "check",
            baseline=config["risk"]["baseline"],
            episode=config["maps"]["episode"],
            places=config["places"],
        ),
    shell:
        script("check")
