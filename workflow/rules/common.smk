# The config, and the few functions that rules share.
import json
import os
import sys
from pathlib import Path

# A checkout runs its own library, whatever else is installed.
CHECKOUT = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).parent
if (CHECKOUT / "nestmax").is_dir():
    sys.path.insert(0, str(CHECKOUT))

from nestmax import lineup, outputs, warm_start
from nestmax.airdata import receipts
from nestmax.config.loading import load_config
from nestmax.config.spelling import respelt
from nestmax.data.parameters import airdata_files
from nestmax.digest import code_digest, file_digest, library_digest
from nestmax.errors import NestmaxError
from nestmax.locations import PACKAGE, WORKFLOW
from nestmax.model.tree import Tree
from nestmax.reruns.inputs import data_digest, input_files
from nestmax.reruns.kept import forget_deleted


def study_config():
    # The files are read again, as Snakemake's YAML has already lost 060370002 and NO.
    files = list(dict.fromkeys([*workflow.configfiles, *workflow.overwrite_configfiles]))
    if workflow.modifier.skip_configfile:  # This is a module, and was given a `config:`.
        return load_config(extra=respelt(config, files), extra_name="the module's config")
    return load_config(files, workflow.config_settings.config if files else config)


def download_names():
    if DATA["source"] != "airdata":
        return []
    names = airdata_files(VARIABLES, DATA["start"], DATA["end"], config["parameters"])
    return [f"downloads/{name}" for name in names]


try:
    config = study_config()
    DATA, VARIABLES = config["data"], config["variables"]
    # Where the files are on the disk, which is under a module's `prefix:`.
    DOWNLOADS = [Path(workflow.modifier.path_modifier.modify(name)) for name in download_names()]
    INPUT_FILES = input_files(config, DOWNLOADS)
except NestmaxError as error:
    print(f"nestmax: {error}", file=sys.stderr, flush=True)
    os._exit(1)  # Snakemake would bury the message under a traceback.

OUT = f"results/{config['name']}"
SEED, MCMC = config["seed"], config["mcmc"]
SIMULATED = DATA["source"] == "demo"
LABELS = lineup.tree_labels(config["trees"], VARIABLES)
REICH_SHABY_FITS = lineup.reich_shaby_labels(VARIABLES)
FIXED_MODELS = lineup.fixed_models(VARIABLES)
EVERY_CORE = workflow.resource_settings.cores or 1
CONDA = str(WORKFLOW.parent / "envs/environment.yaml")

# These reach jobs through the environment, so that they are in no rule's code or cache key.
USES_CONDA = any(m.name == "CONDA" for m in workflow.deployment_settings.deployment_method)
OPTIONS = {key: (DATA | MCMC)[key] for key in ("timeout", "retries", "checkpoint_seconds")}
os.environ.update(
    NESTMAX_PYTHON="python" if USES_CONDA else sys.executable,
    NESTMAX_PACKAGE=str(PACKAGE),
    NESTMAX_WORKFLOW=str(WORKFLOW),
    NESTMAX_OPTIONS=json.dumps(OPTIONS),
)

# Snakemake sees a change of settings only by its records in .snakemake. If those were lost, so was
# this file. Every rule with no other rule before it takes it as an input, and then starts afresh.
RECORDS_BEGAN = local(".snakemake/nestmax/records-began")
if not Path(RECORDS_BEGAN).exists():
    Path(RECORDS_BEGAN).parent.mkdir(parents=True, exist_ok=True)
    Path(RECORDS_BEGAN).touch()

if workflow.is_main_process:
    forget_deleted()
    for message in receipts.unfinished_years(DOWNLOADS):
        print(f"warning: {message}", file=sys.stderr)


onstart:
    if workflow.is_main_process and workflow.local_exec and not USES_CONDA:
        warm_start.start({"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(WORKFLOW / "library")})


wildcard_constraints:
    data="study|T1|T2",
    key=r"[LR0-9-]+",
    label=r"[\w.-]+",
    number=r"\d+",


def tell_jobs_of_flags():
    """Snakemake knows its flags only after it has read the rules, so each job's settings call this.

    On a cluster a job starts a Snakemake of its own, always forced and not told of a bare --cache.
    """
    if workflow.is_main_process:
        asked, caching = workflow.dag_settings, workflow.workflow_settings.cache is not None
        os.environ.update(
            NESTMAX_FORCED="1" if asked.forceall or asked.forcetargets or asked.forcerun else "",
            NESTMAX_CACHE=os.environ.get("SNAKEMAKE_OUTPUT_CACHE", "") if caching else "",
        )


def script(name, shared=False):
    """With --cache, other folders get a `shared` result whenever their inputs have its content."""
    return (
        'OPENBLAS_NUM_THREADS=1 PYTHONPATH="$NESTMAX_WORKFLOW/library" "$NESTMAX_PYTHON" '
        f'"$NESTMAX_WORKFLOW/scripts/launch.py" --script {name}{" --shared" * shared} '
        "--input {input:q} --output {output:q} --names {params.names:q} "
        "--threads {threads} --log {log:q} --settings {params.settings:q}"
    )


def settings(name, by_job=lambda wildcards: {}, **values):
    """A rule's slice of the config, with a digest of its code: a change to either reruns it."""

    def as_json(wildcards):
        tell_jobs_of_flags()
        code = code_digest(WORKFLOW / f"scripts/{name}.py")
        if USES_CONDA:  # The jobs' libraries are then those of this file, not the ones here.
            code += file_digest(CONDA)[:16]
        return json.dumps({"code": code, **values, **by_job(wildcards)})

    return as_json


def subset(group, *keys):
    return {key: group[key] for key in keys}


def file_names(wildcards, input, output):
    """Tells a script where each named file stands among the rule's inputs and outputs."""

    def places(files):
        named = {name: [f] if isinstance(f, str) else f for name, f in files.items()}
        return {name: [list(files).index(path) for path in paths] for name, paths in named.items()}

    return json.dumps({"input": places(input), "output": places(output)})


def result(kind, name):
    return f"{OUT}/{outputs.path_of(kind, name)}"


def tables(*names):
    """By name, to be unpacked among a rule's inputs or outputs."""
    return {name: result("tables", name) for name in names}


def work(name):
    return f"{OUT}/work/{name}"


def fits(labels):
    return [result("fits", label) for label in labels]


def shown(table, category):
    """A table that `snakemake --report` shows."""
    return report(result("tables", table), category=category, labels={"table": table})


def server_settings(**values):
    """Without a digest of code, so that no edit to it fetches anything again."""

    def as_json(wildcards):
        tell_jobs_of_flags()
        return json.dumps({"base_url": DATA["base_url"], **values})

    return as_json


def data_state(wildcards):
    """Snakemake asks again just before a job starts, and so after the downloads that it needs."""
    return {
        "content": data_digest(INPUT_FILES, dry_run=workflow.dryrun),
        "unfinished": receipts.unfinished_years(DOWNLOADS),
    }


def provenance_state(wildcards):
    return {"library": library_digest(), "downloads": receipts.descriptions(DOWNLOADS)}


def pictures(names):
    """The inputs of a page that shows these figures."""
    return {
        "figures": [result("figures", name) for name in names],
        "captions": [str(WORKFLOW / f"report/{name}.rst") for name in names],
    }


def announce_page(wildcards):
    """Only a run that asks for the page calls this, and only such a run ends with its finding."""
    os.environ[outputs.PAGE_FOLDER] = OUT
    return {}


def labelled_trees():
    if isinstance(config["trees"], dict):
        return config["trees"]
    return json.loads(Path(checkpoints.choose_trees.get().output.chosen).read_text("utf-8"))


def tree_of(label):
    return FIXED_MODELS[label] if label in FIXED_MODELS else labelled_trees()[label]


def key_of(label):
    """Equal trees have one key, and so one fit."""
    return lineup.tree_key(tree_of(label), VARIABLES)


def variables_of(data):
    return VARIABLES if data == "study" else Tree.parse(lineup.SIMULATION_TREES[data]).variables


def sampling(wildcards):
    tree = lineup.tree_of_key(wildcards.key, variables_of(wildcards.data))
    lengths = subset(MCMC, "warmup", "draws", "thin")
    return {"tree": tree, "seed": SEED, "sampler": config["sampler"], **lengths}


def compared_models():
    """By label: the trees of a model's independent parts."""
    parts = {label: [label] for label in [*LABELS, lineup.TWO_LAYER]}
    return {
        name: [lineup.tree_of_key(key_of(label), VARIABLES) for label in labels]
        for name, labels in (parts | {lineup.REICH_SHABY: REICH_SHABY_FITS.values()}).items()
    }


def held_out_scores(wildcards):
    keys = {key_of(label) for label in [*LABELS, *FIXED_MODELS]}
    return [work(f"held_out/{key}.nc") for key in sorted(keys)]


def left_out_scores(wildcards):
    sites = json.loads(Path(checkpoints.count_sites.get().output.number).read_text())
    return [work(f"left_out/{number}.csv") for number in range(1, sites + 1)]
