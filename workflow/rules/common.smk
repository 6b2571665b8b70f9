# The config, and the few functions that rules share.
import json
import os
import sys
from pathlib import Path

# A checkout runs its own library, whatever else is installed.
CHECKOUT = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).parent
if (CHECKOUT / "nestmax").is_dir():
    sys.path.insert(0, str(CHECKOUT))

from nestmax import lineup
from nestmax.config.loading import load_config
from nestmax.data.parameters import airdata_files
from nestmax.data.files.paths import find_files
from nestmax.digest import code_digest, file_digest, library_digest
from nestmax.errors import NestmaxError
from nestmax.locations import PACKAGE, WORKFLOW
from nestmax.model.tree import Tree

try:
    # The files are read again, as Snakemake's YAML has already lost 060370002 and NO.
    files = list(dict.fromkeys([*workflow.configfiles, *workflow.overwrite_configfiles]))
    config = load_config(files, workflow.config_settings.config if files else config)
    DATA = config["data"]
    USER_FILES = find_files(DATA["paths"]) if DATA["source"] == "files" else []
except NestmaxError as error:
    print(f"nestmax: {error}", file=sys.stderr, flush=True)
    os._exit(1)  # Snakemake would bury the message under a traceback.

# Snakemake takes braces in an input for wildcards, so these files are followed by their digests.
BRACED = [path for path in USER_FILES if set("{}") & set(str(path))]
OUT = f"results/{config['name']}"
SEED, VARIABLES, MCMC = config["seed"], config["variables"], config["mcmc"]
SIMULATED = DATA["source"] == "demo"
LABELS = lineup.tree_labels(config["trees"], VARIABLES)
ALONE = lineup.alone_labels(VARIABLES)
FIXED_MODELS = lineup.fixed_models(VARIABLES)
EVERY_CORE = workflow.resource_settings.cores or 1
CONDA = str(WORKFLOW.parent / "envs/environment.yaml")

# These reach jobs through the environment, so that they are in no rule's code or cache key.
USES_CONDA = any(m.name == "CONDA" for m in workflow.deployment_settings.deployment_method)
OPTIONS = {key: (DATA | MCMC)[key] for key in ("timeout", "retries", "checkpoint_seconds")}
os.environ.update(
    NESTMAX_PYTHON="python" if USES_CONDA else sys.executable,
    NESTMAX_LIBRARY=str(PACKAGE.parent),
    NESTMAX_SCRIPTS=str(WORKFLOW / "scripts"),
    NESTMAX_OPTIONS=json.dumps(OPTIONS),
)


wildcard_constraints:
    data="study|T1|T2",
    key=r"[LR0-9-]+",
    label=r"[\w.-]+",
    number=r"\d+",


def script(name):
    return (
        'OPENBLAS_NUM_THREADS=1 PYTHONPATH="$NESTMAX_LIBRARY" '
        f'"$NESTMAX_PYTHON" "$NESTMAX_SCRIPTS/{name}.py" '
        "--input {input:q} --output {output:q} --log {log:q} --settings {params.settings:q}"
    )


def settings(name, by_job=lambda wildcards: {}, **values):
    """A rule's slice of the config, with a digest of its code: a change to either reruns it."""

    def as_json(wildcards):
        code = code_digest(WORKFLOW / f"scripts/{name}.py")
        return json.dumps({"code": code, **values, **by_job(wildcards)})

    return as_json


def subset(group, *keys):
    return {key: group[key] for key in keys}


def tables(*names):
    return [f"{OUT}/tables/{name}.csv" for name in names]


def work(*names):
    return [f"{OUT}/work/{name}" for name in names]


def fits(labels):
    return [f"{OUT}/fits/{label}.nc" for label in labels]


def shown(table, category):
    """A table that `snakemake --report` shows."""
    return report(tables(table)[0], category=category, labels={"table": table})


def daily_files(wildcards):
    if DATA["source"] == "airdata":
        names = airdata_files(VARIABLES, DATA["start"], DATA["end"], config["parameters"])
        return [f"downloads/{name}" for name in names]
    return work("demo") if SIMULATED else [str(path) for path in USER_FILES if path not in BRACED]


def file_marks(wildcards):
    """Sizes show a file replaced by an older one, which its time alone would not."""
    braced = {str(path): file_digest(path) for path in BRACED}
    return {"sizes": [path.stat().st_size for path in USER_FILES], "braced": braced}


def labelled_trees():
    if config["trees"] != "auto":
        return config["trees"]
    return json.loads(Path(checkpoints.choose_trees.get().output[0]).read_text("utf-8"))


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
        for name, labels in (parts | {lineup.SEPARATE: ALONE.values()}).items()
    }


def held_out_scores(wildcards):
    keys = {key_of(label) for label in [*LABELS, *FIXED_MODELS]}
    return work(*(f"held_out/{key}.nc" for key in sorted(keys)))


def left_out_scores(wildcards):
    sites = json.loads(Path(checkpoints.count_sites.get().output[0]).read_text())
    return work(*(f"left_out/{number}.csv" for number in range(1, sites + 1)))
