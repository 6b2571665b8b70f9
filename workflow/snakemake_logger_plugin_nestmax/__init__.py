"""`--logger nestmax`: turns Snakemake's log records into progress by stage.

Snakemake finds a logger plugin by the name of its package. What is shown is in `nestmax.terminal`.
"""

import logging
import sys
from typing import TYPE_CHECKING

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

if TYPE_CHECKING:
    from nestmax.terminal.progress import Progress


class LogHandler(LogHandlerBase):
    writes_to_file = has_formatter = needs_rulegraph = False
    has_filter = True

    def __post_init__(self) -> None:
        self._progress: Progress | None = None
        self._preamble: list[str] = []  # This is shown only if no run follows, as with --dag.

    @property
    def writes_to_stream(self) -> bool:
        """While this is false, Snakemake writes its own output."""
        asked = self.common_settings
        return not (asked.dryrun or asked.verbose or asked.printshellcmds or asked.quiet)

    def emit(self, record: logging.LogRecord) -> None:
        if not self.writes_to_stream:
            return
        fields, progress = vars(record), self._progress
        match fields.get("event"):
            case LogEvent.WORKFLOW_STARTED:
                # Snakemake loads this plugin before a checkout can put its own library first.
                from nestmax.terminal.progress import Progress

                self._progress = Progress(sys.stderr)
                self._preamble.clear()
            case _ if progress is None:
                self._preamble.append(record.getMessage())
            case LogEvent.RUN_INFO:
                progress.plan(fields["stats"])
            case LogEvent.JOB_INFO:
                progress.start(fields["jobid"], fields["rule_name"], fields["output"])
            case LogEvent.JOB_FINISHED:
                progress.finish(fields["job_id"])
            case LogEvent.PROGRESS:
                progress.expect(fields["total"])
            case LogEvent.JOB_ERROR:
                progress.fail(fields["jobid"], fields["rule_name"], fields["log"])
            case _ if record.levelno >= logging.WARNING:
                progress.complain(record.getMessage(), record.levelno >= logging.ERROR)

    def close(self) -> None:
        for message in self._preamble:
            print(message, file=sys.stderr)
        if self._progress:
            self._progress.close()
        self._progress, self._preamble = None, []
        super().close()
