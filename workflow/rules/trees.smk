# Needs unit Frechet values. Makes the trees' probabilities, by site and on request under the spatial
# model, and from either of them A to C.
SPATIAL = config["spatial_trees"]
SPATIAL_TABLES = tables("spatial_trees", "spatial_pairs", "spatial_search")


rule search_trees:
    input:
        margins=work("margins.nc"),
    output:
        **tables("tree_ranking", "tree_search"),
        site_trees=work("site_trees.nc"),
        trees=shown("trees", "Trees"),
    log:
        f"{OUT}/logs/search_trees.log",
    priority: 1
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("search_trees", seed=SEED, **config["tree_search"]),
    shell:
        script("search_trees", shared=True)


rule spatial_chain:
    input:
        cells=work("study/cells.nc"),
    output:
        chain=work("spatial/chain{number}.npz"),
    log:
        f"{OUT}/logs/spatial_chain/{{number}}.log",
    cache: True
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings(
            "spatial_chain",
            lambda w: {"chain": int(w.number)},
            seed=SEED,
            **subset(SPATIAL, "iterations"),
        ),
    shell:
        script("spatial_chain", shared=True)


rule spatial_search:
    input:
        cells=work("study/cells.nc"),
        chains=[work(f"spatial/chain{n + 1}.npz") for n in range(SPATIAL["chains"])],
    output:
        **SPATIAL_TABLES,
    log:
        f"{OUT}/logs/spatial_search.log",
    conda:
        CONDA
    threads: SPATIAL["chains"]
    params:
        names=file_names,
        settings=settings("spatial_search", seed=SEED, **SPATIAL),
    shell:
        script("spatial_search", shared=True)


checkpoint choose_trees:
    input:
        **(tables("spatial_trees") if config["trees"] == "spatial" else {}),
        **tables("tree_ranking"),
    output:
        chosen=work("trees.json"),
    log:
        f"{OUT}/logs/choose_trees.log",
    priority: 1
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("choose_trees", variables=VARIABLES, labels=LABELS),
    shell:
        script("choose_trees")
