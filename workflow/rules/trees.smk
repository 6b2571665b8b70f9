# Needs unit Frechet values. Makes each site's tree probabilities and, with `trees: auto`, A to C.


rule search_trees:
    input:
        margins=work("margins.nc"),
    output:
        **tables("tree_ranking", "tree_search"),
        site_trees=work("site_trees.nc"),
        trees=shown("trees", "Trees"),
    log:
        f"{OUT}/logs/search_trees.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("search_trees", seed=SEED, **config["tree_search"]),
    shell:
        script("search_trees", shared=True)


checkpoint choose_trees:
    input:
        **tables("tree_ranking"),
    output:
        chosen=work("trees.json"),
    log:
        f"{OUT}/logs/choose_trees.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("choose_trees", variables=VARIABLES, labels=LABELS),
    shell:
        script("choose_trees")
