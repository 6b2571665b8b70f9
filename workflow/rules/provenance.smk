# Needs the table of inputs. Makes provenance.json.


rule provenance:
    input:
        **tables("inputs"),
    output:
        record=f"{OUT}/{outputs.PROVENANCE}",
        note=f"{OUT}/tables/README.txt",
    log:
        f"{OUT}/logs/provenance.log",
    conda:
        CONDA
    params:
        names=file_names,
        settings=settings("provenance", provenance_state, config=config),
    shell:
        script("provenance")
