# Needs tables and fits. Makes figures/NAME.png and .pdf, each through a rule called NAME.
FITTED = tables("convergence")
SEARCHED = tables("tree_search")
SIMULATIONS = SIMULATION_FITS | tables("simulation_convergence")
MAXIMA, MARGINS = {"maxima": work("maxima.nc")}, {"margins": work("margins.nc")}
SOURCED = tables("level_sources") | MARGINS | FITTED
MAP_INPUTS = {"maps": work("maps.nc")} | FITTED

# By category: each figure's inputs. A table of convergence among them stamps what it flags.
FIGURES = {
    "Data": {
        "site_map": MAXIMA | {"cells": work("study/cells.nc")},
        "data_coverage": MAXIMA,
        "margins_qq": MARGINS,
    },
    "Trees": {
        "tree_probabilities": tables("trees", "tree_ranking", "sites") | SEARCHED,
        "spatial_trees": SPATIAL_TABLES | tables("tree_ranking") | SEARCHED,
    },
    "Fits": {
        "posterior_trees": tables("posterior") | FITTED,
        "marginal_agreement": {
            "fits": fits([*LABELS, *REICH_SHABY_FITS.values()]),
            **FITTED,
        },
    },
    "Comparison": {
        "model_comparison": tables("comparison") | FITTED,
        "predictive_checks": tables("checks") | FITTED,
        "extremal_coefficients": tables("extremal_coefficients") | FITTED,
    },
    "Risk": {
        "overview": tables("annual_levels", "annual_maxima", "site_levels") | SOURCED,
        "annual_levels": tables("annual_levels", "annual_maxima", "site_levels") | SOURCED,
        "aqi_quantiles": tables("return_levels") | SOURCED | SEARCHED,
        "risk_map": MAP_INPUTS,
        "episode_map": MAP_INPUTS,
        "joint_exceedance": MAP_INPUTS,
    },
    "Model": {"tree_two_layers": {}, "tree_three_layers": {}, "dependence_fields": {}},
    "Simulation study": {
        "simulation_trees": {},
        "traces_two_layers": SIMULATIONS,
        "traces_three_layers": SIMULATIONS,
        "starting_values": SIMULATIONS,
        "calibration": CALIBRATION_TABLES,
    },
}
ON_REQUEST = {"calibration"} | ({"spatial_trees"} if config["trees"] != "spatial" else set())
BY_DEFAULT = [name for group in FIGURES.values() for name in group if name not in ON_REQUEST]
PAPER_FIGURES = [n for n in BY_DEFAULT if n in FIGURES["Model"] | FIGURES["Simulation study"]]
STUDY_FIGURES = [name for name in BY_DEFAULT if name not in PAPER_FIGURES]
NAMED_TREES = None
if isinstance(config["trees"], dict):
    NAMED_TREES = {k: str(Tree.parse(v).ordered(VARIABLES)) for k, v in config["trees"].items()}
FIGURE_SETTINGS = {
    "tree_probabilities": {"labelled": {} if config["trees"] == "spatial" else NAMED_TREES},
    "annual_levels": {"baseline": RISK["baseline"]},
    "aqi_quantiles": {"baseline": RISK["baseline"]},
    "tree_two_layers": {"simulated": False},
    "tree_three_layers": {"simulated": False},
    "dependence_fields": {"seed": SEED, "simulated": True},
}

for category, group in FIGURES.items():
    for figure, needs in group.items():

        rule:
            name:
                figure
            input:
                **(needs or {"records_began": RECORDS_BEGAN}),
            output:
                png=report(
                    result("figures", figure),
                    caption=f"../report/{figure}.rst",
                    category=category,
                    labels={"figure": figure},
                ),
                pdf=f"{OUT}/figures/{figure}.pdf",
            log:
                f"{OUT}/logs/figures/{figure}.log",
            group:
                "figures"
            conda:
                CONDA
            params:
                names=file_names,
                settings=settings(
                    "figure",
                    lambda w, name=figure: {
                        "drawing": code_digest(PACKAGE / f"figures/{name}.py")
                    },
                    **{
                        "figure": figure,
                        "simulated": SIMULATED or category == "Simulation study",
                        **config["figures"],
                        **FIGURE_SETTINGS.get(figure, {}),
                    },
                ),
            shell:
                script("figure")
