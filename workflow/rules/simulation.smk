# Needs only the seed. Makes the paper's simulation study and, on request, the calibration check.
DESIGNS = {
    name: lineup.tree_key(tree, variables_of(name))
    for name, tree in lineup.SIMULATION_TREES.items()
}
SIMULATION_FITS = {name: result("simulation", name) for name in DESIGNS}
CALIBRATION_TABLES = tables(
    "calibration", "calibration_ranks", "calibration_dense", "calibration_dense_ranks"
)
DATASETS, BATCHES = config["calibration"]["datasets"], 4


rule simulate:
    input:
        records_began=RECORDS_BEGAN,
    output:
        cells=work("{data,T1|T2}/cells.nc"),
    log:
        f"{OUT}/logs/simulate/{{data}}.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings(
            "simulate", lambda w: {"design": w.data}, seed=SEED, **config["simulation"]
        ),
    shell:
        script("simulate")


rule simulation:
    input:
        **{name: work(f"{name}/{key}/fit.nc") for name, key in DESIGNS.items()},
    output:
        **tables("simulation_convergence"),
        **SIMULATION_FITS,
        simulation=shown("simulation", "Simulation study"),
    log:
        f"{OUT}/logs/simulation.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("simulation", designs=list(DESIGNS)),
    shell:
        script("simulation")


rule calibration_batch:
    input:
        records_began=RECORDS_BEGAN,
    output:
        sparse=work("calibration/{number}.csv"),
        dense=work("calibration/dense{number}.csv"),
    log:
        f"{OUT}/logs/calibration/{{number}}.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings(
            "calibration_batch",
            lambda w: {"datasets": [int(w.number), DATASETS, BATCHES]},
            seed=SEED,
        ),
    shell:
        script("calibration_batch")


rule calibration_tables:
    input:
        sparse=[work(f"calibration/{number}.csv") for number in range(BATCHES)],
        dense=[work(f"calibration/dense{number}.csv") for number in range(BATCHES)],
    output:
        **CALIBRATION_TABLES,
    log:
        f"{OUT}/logs/calibration_tables.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("calibration"),
    shell:
        script("calibration")
