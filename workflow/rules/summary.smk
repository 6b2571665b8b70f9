# Needs every table and figure of the study. Makes summary.html.


rule summary:
    input:
        **tables("sites", "dropped", "data_quality", "warnings", "trees", "tree_search"),
        **tables("posterior", "convergence", "fit_warnings", "comparison", "extremal_coefficients"),
        **tables("annual_levels", "level_sources", "annual_maxima", "site_levels", "risk_places"),
        **tables("return_levels", "backtest", "held_out_backtest"),
        **tables("simulation", "simulation_convergence"),
        **tables("tree_ranking", "rivals", "tail_rivals", "rival_verdicts", "checks"),
        provenance=rules.provenance.output.record,
        margins=work("margins.nc"),
        maps=work("maps.nc"),
        figures=[result("figures", name) for name in STUDY_FIGURES],
        captions=[str(WORKFLOW / f"report/{name}.rst") for name in STUDY_FIGURES],
        margin_tests=result("tables", "margins"),
    output:
        page=f"{OUT}/{outputs.SUMMARY}",
    log:
        f"{OUT}/logs/summary.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("summary"),
    shell:
        script("summary")
