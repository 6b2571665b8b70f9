# Needs margins and fits. Makes AQI quantiles, maps and, on request, the leave-one-out study.
RISK, MAPS = config["risk"], config["maps"]
MAPPED = {"fits": fits([MAPS["tree"]] if MAPS["tree"] else LABELS), **tables("comparison")}
STANDARDS = {"O3": RISK["ozone_standard"], "PM25": RISK["pm25_standard"]}
LEVELS = {"baseline": RISK["baseline"], "standards": STANDARDS, "seed": SEED}
MODELS = {"labels": LABELS, "reich_shaby": REICH_SHABY_FITS, "draws": RISK["draws"]}
DIAGNOSED = tables("convergence", "tree_search")
MODELLED = {
    "margins": work("margins.nc"),
    "site_trees": work("site_trees.nc"),
    "fits": fits([*LABELS, *REICH_SHABY_FITS.values()]),
    **DIAGNOSED,
}


rule aqi:
    input:
        **MODELLED,
    output:
        return_levels=shown("return_levels", "Risk"),
        backtest=shown("backtest", "Risk"),
    log:
        f"{OUT}/logs/aqi.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("aqi", levels=LEVELS, **MODELS),
    shell:
        script("aqi")


rule annual_tables:
    input:
        **MODELLED,
        **tables("comparison"),
    output:
        **tables("annual_maxima"),
        annual_levels=shown("annual_levels", "Risk"),
        level_sources=shown("level_sources", "Risk"),
    log:
        f"{OUT}/logs/annual_tables.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("annual_levels", levels=LEVELS, **MODELS),
    shell:
        script("annual_levels")


rule site_levels:
    input:
        margins=work("margins.nc"),
    output:
        site_levels=shown("site_levels", "Risk"),
    log:
        f"{OUT}/logs/site_levels.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("site_levels", baseline=RISK["baseline"], seed=SEED),
    shell:
        script("site_levels")


rule held_out_backtest:
    input:
        **DIAGNOSED,
        maxima=work("maxima.nc"),
        cells=work("study/cells.nc"),
    output:
        held_out_backtest=shown("held_out_backtest", "Risk"),
    log:
        f"{OUT}/logs/held_out_backtest.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings(
            "held_out_backtest",
            backtest={
                "margin_settings": config["margins"],
                "folds": config["comparison"]["folds"],
                "standards": STANDARDS,
                "seed": SEED,
            },
        ),
    shell:
        script("held_out_backtest")


rule maps:
    input:
        **MAPPED,
        margins=work("margins.nc"),
    output:
        **tables("risk_grid", "risk_places"),
        maps=work("maps.nc"),
    log:
        f"{OUT}/logs/maps.log",
    priority: 1
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings(
            "maps",
            maps={
                **subset(MAPS, "grid_size", "episode", "pair"),
                **subset(config, "places", "seed"),
                "baseline": RISK["baseline"],
                "standards": STANDARDS,
            },
        ),
    shell:
        script("maps")


rule level_grid:
    input:
        margins=work("margins.nc"),
    output:
        **tables("level_grid"),
    log:
        f"{OUT}/logs/level_grid.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings(
            "level_grid",
            grid={
                **subset(config, "places", "seed"),
                **subset(MAPS, "grid_size"),
                **subset(RISK, "baseline"),
            },
        ),
    shell:
        script("level_grid")


checkpoint count_sites:
    input:
        **tables("sites"),
    output:
        number=work("site_count.json"),
    log:
        f"{OUT}/logs/count_sites.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("count_sites"),
    shell:
        script("count_sites")


rule leave_site_out:
    input:
        **MAPPED,
        maxima=work("maxima.nc"),
    output:
        scores=work("left_out/{number}.csv"),
    log:
        f"{OUT}/logs/leave_site_out/{{number}}.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings(
            "leave_site_out",
            lambda w: {"number": int(w.number)},
            seed=SEED,
            margins=config["margins"],
            draws=config["comparison"]["draws"],
        ),
    shell:
        script("leave_site_out")


rule leave_one_out:
    input:
        scores=left_out_scores,
    output:
        **tables("leave_one_out"),
    log:
        f"{OUT}/logs/leave_one_out.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("leave_one_out"),
    shell:
        script("leave_one_out")
