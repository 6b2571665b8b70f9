# Needs every table and figure of the study. Makes summary.html and paper.html.
FINDINGS = {
    **tables("sites", "dropped", "data_quality", "warnings", "trees", "tree_search"),
    **tables("posterior", "convergence", "fit_warnings", "comparison", "extremal_coefficients"),
    **tables("annual_levels", "level_sources", "annual_maxima", "site_levels", "risk_places"),
    **tables("return_levels", "backtest", "held_out_backtest"),
    **tables("tree_ranking", "rivals", "tail_rivals", "rival_verdicts", "checks"),
    "provenance": rules.provenance.output.record,
    "margins": work("margins.nc"),
    "maps": work("maps.nc"),
    "margin_tests": result("tables", "margins"),
}


rule summary:
    input:
        **FINDINGS,
        **tables("level_grid"),
        **(SPATIAL_TABLES if config["trees"] == "spatial" else {}),
        **pictures(STUDY_FIGURES),
    output:
        page=f"{OUT}/{outputs.SUMMARY}",
        headline=f"{OUT}/{outputs.HEADLINE}",
    log:
        f"{OUT}/logs/summary.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("summary", announce_page),
    shell:
        script("summary")


rule paper:
    input:
        **FINDINGS,
        **tables("simulation", "simulation_convergence"),
        **pictures(PAPER_FIGURES),
    output:
        page=f"{OUT}/{outputs.PAPER}",
    log:
        f"{OUT}/logs/paper.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("summary"),
    shell:
        script("summary")
