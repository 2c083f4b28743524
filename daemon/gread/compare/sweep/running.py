"""Running a plan, and saving what it finds."""

import logging
from concurrent.futures import Executor
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext

from gread import limits
from gread.binding.built_in import built_in
from gread.compare.sweep.csv_file import CsvFile
from gread.compare.sweep.job import Answer
from gread.compare.sweep.job_queue import JobQueue
from gread.compare.sweep.journal import JOURNAL, Journal
from gread.compare.sweep.plan import Plan
from gread.compare.sweep.result import Sweep
from gread.compare.sweep.rows import Columns
from gread.compare.sweep.run_table import PlannedJob, RunTable
from gread.engines.workers import ThisThread, Workers, cores
from gread.errors import InputError
from gread.output.folder import optional_folder
from gread.output.program_output import output_kept_at_failure
from gread.traces.checks import check_count

_log = logging.getLogger("gread.sweep")


def run_sweep(plan: Plan, executor: Executor | None, workers: int | None) -> Sweep:
    experiment, engine = plan.experiment, plan.experiment.conditions.engine
    table = RunTable(plan)
    has_programs = bool(experiment.conditions.setup.load.programs)
    with ExitStack() as stack:
        executor = stack.enter_context(_executor(executor, workers, plan))
        journal = csv_file = None
        if folder := stack.enter_context(optional_folder(experiment.out)):
            folder.keep_settings(plan.record)
            columns = Columns(
                plan.variants,
                plan.axes,
                engine,
                has_ratios=plan.has_ratios,
                has_programs=has_programs,
            )
            csv_file = CsvFile(folder, columns)
            if not has_programs:  # Nobody can tell whether a program is still the one that ran.
                journal = stack.enter_context(closing(Journal(folder, table.code)))

        with output_kept_at_failure(folder), experiment.progress("runs", plan.runs) as advance:

            def finish(planned: PlannedJob, answer: Answer | str) -> None:
                if run := table.add(planned, answer):
                    if csv_file:
                        csv_file.show(run)
                    advance([run])

            queue = JobQueue(executor, journal, finish)
            try:
                queue.run(table.jobs(folder))
            except KeyboardInterrupt:
                if journal:
                    _log.warning(
                        f"{len(table):,} of {plan.runs:,} runs are done; "
                        "the same sweep goes on from here."
                    )
                raise

        sweep = Sweep(
            label=plan.label,
            engine=engine,
            seeds=list(experiment.seeds),
            runs=table.runs(),
            notes=[*plan.notes, *table.notes],
            has_ratios=plan.has_ratios,
            has_programs=has_programs,
            arguments=plan.record.as_json(),
        )
        if journal:
            _tell_of_reuse(plan, journal, queue.reused)
        if folder and csv_file:
            from gread.compare.sweep.report import sweep_page  # matplotlib is slow to import.

            csv_file.draft(sweep.runs)
            page = sweep_page(sweep, plan)
            folder.publish_report(sweep.as_json(), page)
    return sweep


def _tell_of_reuse(plan: Plan, journal: Journal, reused: int) -> None:
    if reused:
        _log.info(f"{reused:,} of {plan.runs:,} runs were already in {JOURNAL}.")
        if not all(built_in(variant.rules.policy) for variant in plan.variants):
            _log.info("If your policy's packages or environment have changed, delete that file.")
    elif journal.of_other_code:
        _log.info(f"{JOURNAL} has runs from other code of gread; none of those was reused.")
    if journal.changed_files:
        _log.info(f"Runs were made again, as {min(journal.changed_files)} has changed.")


def _executor(
    given: Executor | None, workers: int | None, plan: Plan
) -> AbstractContextManager[Executor]:
    if plan.experiment.conditions.setup.load.programs:
        if given is not None or workers not in (None, 1):
            raise InputError(
                "programs run from this process, one run at a time; "
                f"drop `{'workers' if given is None else 'executor'}`"
            )
        return ThisThread()
    if given is None:
        if workers is not None:
            check_count("`workers`", workers, 1, limits.SWEEP_WORKERS)
        return Workers(workers or (1 if plan.needs_quiet else cores()))
    if not isinstance(given, Executor):
        raise InputError(
            f"`executor` is {given!r:.80}; give an instance of concurrent.futures.Executor, "
            "such as Dask's client.get_executor()"
        )
    if workers is not None:
        raise InputError("`workers` does nothing beside an `executor`; give one or the other")
    return nullcontext(given)
