# Needs the table of inputs. Makes provenance.json.


rule provenance:
    input:
        **tables("inputs"),
    output:
        record=f"{OUT}/{outputs.PROVENANCE}",
        note=f"{OUT}/tables/README.txt",
    priority: 2
    params:
        config=config,
        library=lambda w: PLANNER.code.digest(),
        downloads=lambda w: receipts.descriptions(DOWNLOADS),
    shell:
        script("provenance")
