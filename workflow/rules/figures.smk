# Needs tables and fits. Makes figures/NAME.png and .pdf, each through a rule called NAME.
# Each argument of a figure's `draw` is one of these settings, one of these files, or else a table.
NAMED_TREES = {} if IS_SPATIAL else None
if isinstance(config["trees"], dict):
    NAMED_TREES = {k: str(Tree.parse(v).ordered(VARIABLES)) for k, v in config["trees"].items()}
FIGURE_SETTINGS = {**LEVELS, "year": RISK["year"], "labelled": NAMED_TREES}
FIGURE_FILES = {
    "maxima": MAXIMA,
    "margins": MARGINS,
    "maps": MAPS,
    "knots": CELLS,
    "fits": fits([*LABELS, *REICH_SHABY_FITS.values()]),
    "simulation": list(SIMULATION_FITS.values()),
    "tree_texts": result("tables", "convergence"),
}

for figure in catalogue.figures().values():
    drawing = f"nestmax.figures.{figure.name}"
    needs = [*PLANNER.code.parameters(drawing, "draw"), *figure.rests_on]

    rule:
        name:
            figure.name
        input:
            **{
                n: FIGURE_FILES.get(n, result("tables", n))
                for n in needs
                if n not in FIGURE_SETTINGS
            },
        output:
            png=report(
                result("figures", figure.name),
                caption="../report/figure.rst",
                category=figure.stage,
                labels={"figure": figure.name},
            ),
            pdf=f"{OUT}/figures/{figure.name}.pdf",
        log:
            f"{OUT}/logs/figures/{figure.name}.log",
        priority: EXTRA * (figure.page == "paper")
        group:
            "figures"
        params:
            **{name: value for name, value in FIGURE_SETTINGS.items() if name in needs},
            **config["figures"],
            simulated=SIMULATED if figure.simulated is None else figure.simulated,
            caption=lambda w, output, text=figure.caption: catalogue.worded(text),
        shell:
            script("figure", f"{drawing}:draw")
