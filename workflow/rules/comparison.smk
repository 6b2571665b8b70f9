# Needs the study's cells and trees. Makes held-out scores and extremal coefficients.
SCORER = {**subset(config["comparison"], "folds", "draws", "particles"), "seed": SEED}


rule held_out:
    input:
        cells=work("study/cells.nc"),
    output:
        scores=work("held_out/{key}.nc"),
    log:
        f"{OUT}/logs/held_out/{{key}}.log",
    cache: True
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings(
            "held_out",
            lambda w: {"tree": lineup.tree_of_key(w.key, VARIABLES)},
            scorer=SCORER,
        ),
    shell:
        script("held_out", shared=True)


rule comparison:
    input:
        **tables("convergence"),
        scores=held_out_scores,
        cells=work("study/cells.nc"),
    output:
        comparison=shown("comparison", "Comparison"),
    log:
        f"{OUT}/logs/comparison.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings(
            "comparison",
            lambda w: {"models": compared_models()},
            scorer=SCORER,
            max_rounds=config["comparison"]["max_rounds"],
        ),
    shell:
        script("comparison")


rule coefficient_table:
    input:
        **tables("comparison"),
        margins=work("margins.nc"),
        fits=fits(LABELS),
    output:
        **tables("extremal_coefficients"),
    log:
        f"{OUT}/logs/coefficient_table.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("extremal_coefficients", seed=SEED),
    shell:
        script("extremal_coefficients")
