# Needs unit Frechet values. Makes each site's tree probabilities and, with `trees: auto`, A to C.


rule search_trees:
    input:
        work("margins.nc"),
    output:
        work("site_trees.nc"),
        shown("trees", "Trees"),
        tables("tree_search"),
    log:
        f"{OUT}/logs/search_trees.log",
    conda:
        CONDA
    params:
        settings=settings("search_trees", seed=SEED, **config["tree_search"]),
    shell:
        script("search_trees", shared=True)


checkpoint choose_trees:
    input:
        tables("trees"),
    output:
        work("trees.json"),
    log:
        f"{OUT}/logs/choose_trees.log",
    conda:
        CONDA
    params:
        settings=settings("choose_trees", variables=VARIABLES, labels=LABELS),
    shell:
        script("choose_trees")
