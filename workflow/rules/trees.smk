# Needs unit Frechet values. Makes the trees' probabilities, by site and on request under the spatial
# model, and from either of them A to C.
SPATIAL = config["spatial_trees"]
SPATIAL_COST = 3  # One of its iterations takes as long as so many of a fit.


rule search_trees:
    input:
        margins=MARGINS,
    output:
        **new_tables("trees", "tree_ranking", "tree_search"),
        site_trees=work("site_trees.nc"),
    priority: 1
    params:
        **config["tree_search"],
        seed=SEED,
    shell:
        script("search_trees", shared=True)


rule spatial_chain:
    input:
        cells=CELLS,
    output:
        chain=work("spatial/chain{number}.npz"),
    cache: True
    resources:
        runtime=minutes(10, SPATIAL_COST * SPATIAL["iterations"]),
    params:
        **subset(SPATIAL, "iterations"),
        chain=lambda w: int(w.number),
        seed=SEED,
    shell:
        script("spatial_chain", shared=True)


rule spatial_search:
    input:
        cells=CELLS,
        chains=[work(f"spatial/chain{n + 1}.npz") for n in range(SPATIAL["chains"])],
    output:
        **new_tables("spatial_trees", "spatial_pairs", "spatial_search"),
    threads: SPATIAL["chains"]
    resources:
        runtime=minutes(20, SPATIAL_COST * SPATIAL["max_iterations"]),
    params:
        **SPATIAL,
        seed=SEED,
    shell:
        script("spatial_search", shared=True)


checkpoint choose_trees:
    input:
        **(tables("spatial_trees") if IS_SPATIAL else {}),
        **tables("tree_ranking"),
    output:
        chosen=work("trees.json"),
    priority: 1
    params:
        variables=VARIABLES,
        labels=LABELS,
    shell:
        script("choose_trees")
