# Needs the study's cells and trees. Makes held-out scores, the rival's, and checks of the fit.
SCORER = {**subset(config["comparison"], "folds", "draws", "particles"), "seed": SEED}


rule held_out:
    input:
        compiled=COMPILED,
        cells=work("study/cells.nc"),
    output:
        scores=work("held_out/{key}.nc"),
    log:
        f"{OUT}/logs/held_out/{{key}}.log",
    cache: True
    priority: 1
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
        first_rounds=held_out_scores,
        cells=work("study/cells.nc"),
    output:
        comparison=shown("comparison", "Comparison"),
        scores=work("block_scores.nc"),
    log:
        f"{OUT}/logs/comparison.log",
    conda:
        CONDA
    threads: 2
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


rule rivals:
    input:
        **tables("comparison"),
        first_rounds=held_out_scores,
        scores=work("block_scores.nc"),
        cells=work("study/cells.nc"),
    output:
        **tables("tail_rivals", "rival_verdicts"),
        rivals=shown("rivals", "Comparison"),
    log:
        f"{OUT}/logs/rivals.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("rivals", lambda w: {"models": compared_models()}, scorer=SCORER),
    shell:
        script("rivals")


rule checks:
    input:
        **tables("comparison"),
        cells=work("study/cells.nc"),
        fits=fits(LABELS),
    output:
        checks=shown("checks", "Comparison"),
    log:
        f"{OUT}/logs/checks.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("checks", seed=SEED),
    shell:
        script("checks")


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
        settings=settings(
            "extremal_coefficients", seed=SEED, most_sites=config["comparison"]["pair_sites"]
        ),
    shell:
        script("extremal_coefficients")
