# Needs the margins alone. Makes each site's annual levels, their change, and their test.


rule site_levels:
    input:
        margins=LEVEL_MARGINS,
    output:
        **new_tables("site_levels"),
    params:
        **subset(config["risk"], "year"),
        seed=SEED,
    shell:
        call("nestmax.annual.site_levels:site_levels")


rule trend_tables:
    input:
        margins=MARGINS,
    output:
        **new_tables("trends", "trend_verdicts"),
    params:
        seed=SEED,
    shell:
        call("nestmax.annual.trends:trends")


rule scenario_levels:
    input:
        margins=LEVEL_MARGINS,
    output:
        **new_tables("scenario_levels", "scenario_means"),
    params:
        **subset(config["risk"], "year", "scenarios"),
        seed=SEED,
    shell:
        call("nestmax.annual.scenarios:scenario_levels")


rule episodes:
    input:
        margins=LEVEL_MARGINS,
    output:
        **new_tables("episodes"),
    params:
        **subset(config["risk"], "year"),
        seed=SEED,
    shell:
        call("nestmax.annual.episodes:episodes")


rule level_backtest:
    input:
        margins=MARGINS,
    output:
        **new_tables("level_backtest"),
    params:
        **subset(config["comparison"], "folds"),
        seed=SEED,
    shell:
        call("nestmax.annual.backtest:level_backtest")
