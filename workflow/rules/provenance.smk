# Needs the table of inputs. Makes provenance.json.


rule provenance:
    input:
        tables("inputs"),
    output:
        f"{OUT}/provenance.json",
        f"{OUT}/tables/README.txt",
    log:
        f"{OUT}/logs/provenance.log",
    conda:
        CONDA
    params:
        settings=settings("provenance", provenance_state, config=config),
    shell:
        script("provenance")
