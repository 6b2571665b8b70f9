# Needs cells, of the study or of a simulation. Makes fits/LABEL.nc and the posterior table.
# Chains are filed by their tree's key, so a model with two labels is fitted once.
COMPILED = work("compiled.txt")
# A job with several threads waits for them all, so the trees' fits take only their share of cores.
EXTENDING_THREADS = min(MCMC["chains"], max(EVERY_CORE // len(LABELS), 1))


# Without this rule every core would take a chain, and all but one would wait for the compiler.
rule compile:
    input:
        records_began=RECORDS_BEGAN,
    output:
        note=COMPILED,
    log:
        f"{OUT}/logs/compile.log",
    priority: 1
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("compile"),
    shell:
        script("compile")


rule chain:
    input:
        compiled=COMPILED,
        cells=work("{data}/cells.nc"),
    output:
        chain=work("{data}/{key}/chain{number}.npz"),
    log:
        f"{OUT}/logs/chain/{{data}}/{{key}}/{{number}}.log",
    cache: True
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("chain", lambda w: {**sampling(w), "chain": int(w.number)}),
    shell:
        script("chain", shared=True)


rule fit:
    input:
        cells=work("{data}/cells.nc"),
        chains=[work("{data}/{key}/chain%d.npz" % (n + 1)) for n in range(MCMC["chains"])],
    output:
        fit=work("{data}/{key}/fit.nc"),
    log:
        f"{OUT}/logs/fit/{{data}}/{{key}}.log",
    cache: True
    conda:
        CONDA
    threads: EXTENDING_THREADS
    params:
        names=file_names,
        settings=settings("fit", sampling, goal=subset(MCMC, "max_draws", "min_ess", "max_r_hat")),
    shell:
        script("fit", shared=True)


rule label_fit:
    input:
        fit=lambda w: work(f"study/{key_of(w.label)}/fit.nc"),
    output:
        fit=result("fits", "{label}"),
    log:
        f"{OUT}/logs/label_fit/{{label}}.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("label_fit", lambda w: {"tree": tree_of(w.label)}, simulated=SIMULATED),
    shell:
        script("label_fit")


rule posterior:
    input:
        fits=fits([*LABELS, *FIXED_MODELS]),
        cells=work("study/cells.nc"),
    output:
        **tables("fit_warnings"),
        posterior=shown("posterior", "Fits"),
        convergence=shown("convergence", "Fits"),
    log:
        f"{OUT}/logs/posterior.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("posterior"),
    shell:
        script("posterior")
