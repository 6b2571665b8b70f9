# Needs margins and fits. Makes AQI quantiles, regional chances, maps and, on request, the leave-one-out study.
RISK, MAPPING = config["risk"], config["maps"]
MAPPED = {"fits": fits([MAPPING["tree"]] if MAPPING["tree"] else LABELS), **tables("comparison")}
STANDARDS = {"O3": RISK["ozone_standard"], "PM25": RISK["pm25_standard"]}
LEVELS = {"baseline": RISK["baseline"], "standards": STANDARDS, "seed": SEED}
MODELS = {"labels": LABELS, "reich_shaby": REICH_SHABY_FITS, "draws": RISK["draws"]}
DIAGNOSED = tables("convergence", "tree_search")
MODELLED = {
    "margins": LEVEL_MARGINS,
    "site_trees": work("site_trees.nc"),
    "fits": fits([*LABELS, *REICH_SHABY_FITS.values()]),
    **DIAGNOSED,
}


rule aqi:
    input:
        **MODELLED,
    output:
        **new_tables("return_levels", "backtest"),
    params:
        **MODELS,
        levels=LEVELS,
    shell:
        script("aqi")


rule annual_tables:
    input:
        **MODELLED,
        **tables("comparison"),
    output:
        **new_tables("annual_levels", "level_sources", "annual_maxima"),
    params:
        **MODELS,
        **subset(RISK, "baseline"),
        levels={"year": RISK["year"], "standards": STANDARDS, "seed": SEED},
    shell:
        script("annual_levels")


rule regional:
    input:
        **tables("convergence", "mixture", "level_sources"),
        margins=LEVEL_MARGINS,
        fits=fits([*LABELS, *FIXED_MODELS]),
        copulas=result("work", "copulas"),
    output:
        **new_tables("regional_risk", "regional_thresholds", "regional_pairs"),
        **new_tables("regional_levels", "regional_checks"),
    params:
        regional={**subset(RISK, "year", "thresholds"), "standards": STANDARDS, "seed": SEED},
    shell:
        script("regional")


rule held_out_backtest:
    input:
        **DIAGNOSED,
        maxima=MAXIMA,
        cells=CELLS,
        first_rounds=held_out_scores,
    output:
        **new_tables("held_out_backtest"),
    params:
        models=compared_models,
        scorer=SCORER,
        backtest={"margin_settings": MARGIN_SETTINGS, "standards": STANDARDS, "seed": SEED},
    shell:
        script("held_out_backtest")


rule maps:
    input:
        **MAPPED,
        margins=MARGINS,
        ground=GROUND,
    output:
        **new_tables("risk_grid", "risk_places"),
        maps=MAPS,
    priority: 1
    params:
        maps={
            **subset(MAPPING, "grid_size", "episode", "pair"),
            **subset(config, "places", "seed"),
            "baseline": RISK["baseline"],
            "standards": STANDARDS,
        },
    shell:
        script("maps")


rule level_grid:
    input:
        margins=MARGINS,
        ground=GROUND,
    output:
        **new_tables("level_grid"),
    params:
        **subset(config, "places", "seed"),
        **subset(MAPPING, "grid_size"),
        **subset(RISK, "year"),
    shell:
        call("nestmax.risk.level_grid:level_grid")


checkpoint count_sites:
    input:
        **tables("sites"),
    output:
        number=work("site_count.json"),
    shell:
        script("count_sites")


rule leave_site_out:
    input:
        **MAPPED,
        maxima=MAXIMA,
        ground=GROUND,
    output:
        scores=work("left_out/{number}.csv"),
    params:
        number=lambda w: int(w.number),
        seed=SEED,
        margins=MARGIN_SETTINGS,
        draws=config["comparison"]["draws"],
    shell:
        script("leave_site_out")


rule leave_one_out:
    input:
        scores=left_out_scores,
    output:
        **new_tables("leave_one_out"),
    shell:
        script("leave_one_out")
