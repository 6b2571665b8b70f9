# Needs every table and figure of the study. Makes summary.html.


rule summary:
    input:
        f"{OUT}/provenance.json",
        work("margins.nc", "maps.nc"),
        tables("sites", "dropped", "data_quality", "warnings", "margins", "trees", "tree_search"),
        tables("posterior", "convergence", "fit_warnings", "comparison", "extremal_coefficients"),
        tables("return_levels", "backtest", "risk_places", "simulation", "simulation_convergence"),
        tables("annual_levels", "level_sources", "annual_maxima", "site_levels"),
        tables("held_out_backtest", "margin_scales"),
        [f"{OUT}/figures/{name}.png" for name in STUDY_FIGURES],
        [str(WORKFLOW / f"report/{name}.rst") for name in STUDY_FIGURES],
    output:
        f"{OUT}/summary.html",
    log:
        f"{OUT}/logs/summary.log",
    conda:
        CONDA
    params:
        settings=settings("summary"),
    shell:
        script("summary")
