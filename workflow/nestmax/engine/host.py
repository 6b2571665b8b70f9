"""The one module that touches Snakemake's internals. pyproject.toml caps its version for that."""

import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from snakemake.io import local
from snakemake.jobs import GroupJob
from snakemake.logging import logger
from snakemake.shell import shell

from nestmax.engine.run import Began, Ended, Interrupted
from nestmax.engine.work import STOPPED

_OUR_LOGGER = "snakemake_logger_plugin_nestmax"


class Declared(NamedTuple):
    """A rule as its file has it."""

    name: str
    command: Any
    outputs: list[str]
    params: dict[str, Any]


class Stanza(NamedTuple):
    """What a rule is given, unless it has a `log` of its own. The `input` is in no `prefix:`."""

    params: Mapping[str, Any]
    input: Mapping[str, str]
    log: str
    conda: str


class Flags(NamedTuple):
    """Snakemake knows these only after it has read the rules."""

    runs_jobs: bool
    is_local: bool
    forced: bool
    cache: str
    quiet: bool


class Host:
    """A Snakefile's `workflow`."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.config_files = list(
            dict.fromkeys([*workflow.configfiles, *workflow.overwrite_configfiles])
        )
        self.command_line_config: dict[str, Any] = workflow.config_settings.config
        self.was_passed_config: bool = workflow.modifier.skip_configfile  # As a module.
        self.cores: int = workflow.resource_settings.cores or 1
        methods = workflow.deployment_settings.deployment_method
        self.uses_conda = any(method.name == "CONDA" for method in methods)
        self.is_main: bool = workflow.is_main_process  # A cluster's jobs each start a Snakemake.
        with suppress(OSError):  # It is empty unless it is needed, and a kill would leave it there.
            workflow.snakemake_tmp_dir.rmdir()

    @property
    def is_dry_run(self) -> bool:
        return self._workflow.dryrun

    def on_disk(self, name: str) -> Path:
        """Where a rule's file is, which is under a module's `prefix:`. Ask while rules are read."""
        return Path(self._workflow.modifier.path_modifier.modify(name))

    def complete_rules(self, stanza_of: Callable[[Declared], Stanza | None]) -> None:
        """For the rules that are declared from now on."""
        workflow, declare = self._workflow, self._workflow.rule

        def completed(rule: Any, name: str) -> Any:
            outputs = list(rule.output.kwpaths.values()) if rule.output else []
            params = rule.params[1] if rule.params else {}
            if stanza := stanza_of(Declared(rule.name or name, rule.shellcmd, outputs, params)):
                rule.shellcmd = str(rule.shellcmd)
                workflow.params(**stanza.params)(workflow.conda(stanza.conda)(rule))
                if not rule.log:
                    workflow.log(stanza.log)(rule)
                unnamed, named, *_ = rule.input or ((), {})
                added = {key: local(path) for key, path in stanza.input.items()}
                workflow.input(*unnamed, **named, **added)(rule)
            return rule

        def declare_completed(name: str = "", **place: Any) -> Callable[[Any], Any]:
            return lambda rule: declare(name=name, **place)(completed(rule, name))

        workflow.rule = declare_completed

    def wrap_run(self, opened: Callable[[Flags], AbstractContextManager[None]], page: Path) -> None:
        """Run the jobs within a context, and tell our logger how the run began and ended.

        `onstart` will not do, as Snakemake skips it in a module and after --no-hooks.
        """
        workflow, execute = self._workflow, self._workflow.execute

        def execute_within(**arguments: Any) -> Any:
            flags = self._flags(arguments["executor_plugin"].common_settings)

            def tell(event: Began | Ended | Interrupted) -> None:
                if flags.quiet:
                    logger.info(f"nestmax: {type(event).__name__}", extra={"nestmax": event})

            tell(Began({rule.name: Path(rule.snakefile).stem for rule in workflow.rules}))
            with _heeding_ctrl_c(lambda: tell(Interrupted())), opened(flags):
                outcome = execute(**arguments)
            has_page = any(page in map(Path, job.output) for job in workflow.dag.jobs)
            tell(Ended(str(page.parent) if has_page else None))
            return outcome

        workflow.execute = execute_within

    def _flags(self, executor: Any) -> Flags:
        asked, handlers = self._workflow.dag_settings, self._workflow.logger_manager.plugin_handlers
        is_caching = self._workflow.workflow_settings.cache is not None
        return Flags(
            runs_jobs=not (executor.dryrun_exec or executor.touch_exec),
            is_local=executor.local_exec,
            forced=bool(asked.forceall or asked.forcetargets or asked.forcerun),
            cache=os.environ.get("SNAKEMAKE_OUTPUT_CACHE", "") if is_caching else "",
            quiet=any(h.__module__ == _OUR_LOGGER and h.writes_to_stream for h in handlers),
        )


@contextmanager
def _heeding_ctrl_c(on_interrupt: Callable[[], None]) -> Iterator[None]:
    """Snakemake plans inside asyncio, whose own handler would let that work run on."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) != signal.default_int_handler:
        yield
        return
    heard = threading.Event()

    def interrupt(*_: Any) -> None:
        heard.set()
        for job in list(shell._processes.values()):
            job.terminate()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if heard.is_set():  # Whatever Snakemake has made of it by now.
            on_interrupt()
            raise SystemExit(STOPPED)


def _keep_status_of_groups(group_class: Any) -> None:
    """Snakemake drops the executor's message, with Slurm's status, if the job was in a group."""
    log_error = group_class.log_error

    def with_message(group: Any, msg: str | None = None, **fields: Any) -> None:
        log_error(group, msg, **fields, rule_msg=msg)

    group_class.log_error = with_message


_keep_status_of_groups(GroupJob)
