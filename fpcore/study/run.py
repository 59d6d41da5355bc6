"""Run a study to its end, from wherever its folder stands."""

import dataclasses
import os
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from fpcore._base.arrays import read_only
from fpcore._base.checks import check_choice, check_int, check_result_size
from fpcore.study import plots, results
from fpcore.study.chunks import Backlog, next_chunk
from fpcore.study.experiment import Experiment
from fpcore.study.folder import Folder, hold
from fpcore.study.paper import PRESETS
from fpcore.study.pools import Pool, choose_pool
from fpcore.study.results import Difference, Mean, StudyResult

MAX_SEED = 2**128 - 1


def run_study(
    study: str | Experiment | Iterable[Experiment],
    out: str | os.PathLike[str],
    *,
    games: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> StudyResult:
    """Run a preset, or experiments of your own, into the folder ``out``, or resume them there.

    The results are the same on threads and on any cluster.

    Args:
        study: The name of one of the paper's ``PRESETS``, or one or more ``Experiment``.
        out: The folder for the tables, the plots and the work done so far.
        games: Replaces every experiment's number of games.
        seed: By default the folder's, or a fresh one.
        threads: At most this many; by default, the cores that the process may use.
        workers: Run on a local Dask cluster of so many processes.
        scheduler: Run on the Dask cluster at this address.
        progress: A function that is told the share done. An exception from it ends the call.

    Returns:
        A ``StudyResult``.

    Raises:
        ValueError: If the folder holds another study or is damaged, or an option is out of range.

    Example:
        >>> from fpcore.study import Experiment, run_study
        >>> result = run_study(Experiment("tiny", (3, 3), games=4), "tiny-study", seed=0)
        >>> [mean.method for mean in result.summary]
        ['classic', 'macqueen-2', 'maximin-u']
    """
    experiments = _check_experiments(study, games)
    if seed is not None:
        seed = check_int("seed", seed, 0, MAX_SEED)
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function, not {progress!r:.40}")
    pool = choose_pool(threads, workers, scheduler)
    with hold(Path(out), experiments, seed) as folder:
        backlogs = [Backlog(e, folder.seed, folder.load(e)) for e in experiments]
        if any(backlog.waiting for backlog in backlogs):
            origin = time.monotonic() - folder.seconds
            with pool as running:
                _play(backlogs, running, folder, origin, progress or (lambda _: None))
        return _finish(backlogs, folder)


def _check_experiments(
    study: str | Experiment | Iterable[Experiment], games: int | None
) -> list[Experiment]:
    if isinstance(study, str):
        study = PRESETS[check_choice("preset", study, PRESETS)]
    experiments = list(study) if isinstance(study, Iterable) else [study]
    if not all(isinstance(experiment, Experiment) for experiment in experiments):
        raise TypeError(f"study must be a preset's name or Experiments, not {study!r:.40}")
    if not experiments:
        raise ValueError("a study needs at least one experiment")
    if games is not None:
        experiments = [dataclasses.replace(e, games=games) for e in experiments]
    labels = set()
    for experiment in experiments:
        if experiment.label.lower() in labels:  # some file systems ignore case
            raise ValueError(f"two experiments have the name and shape {experiment.label}")
        labels.add(experiment.label.lower())
    check_result_size("the study's results", sum(e.games * len(e.columns) for e in experiments))
    return experiments


def _play(
    backlogs: Sequence[Backlog],
    pool: Pool,
    folder: Folder,
    origin: float,
    progress: Callable[[float], object],
) -> None:
    """Keep the pool busy, and save each chunk. ``origin`` is when the study's clock stood at 0."""
    by_experiment = {backlog.experiment: backlog for backlog in backlogs}

    def fill(flying: int) -> int:
        slots = pool.slots()
        while flying < slots and (chunk := next_chunk(backlogs, slots)):
            pool.submit(chunk)
            flying += 1
        return flying

    def report() -> None:
        progress(sum(b.done / b.experiment.games for b in backlogs) / len(backlogs))

    report()
    flying = fill(0)
    while flying:
        outcome = pool.collect()
        experiment, _, games = outcome.chunk
        by_experiment[experiment].enter(outcome)
        try:
            flying = fill(flying - 1)  # first, so that no core waits for the disk
        finally:
            folder.save(experiment, games.start, outcome.epsilon)
            folder.save_seconds(time.monotonic() - origin)
        report()


def _finish(backlogs: Sequence[Backlog], folder: Folder) -> StudyResult:
    """Write whichever of the tables and plots are missing."""
    means, differences = {}, []
    for backlog in backlogs:
        experiment, epsilon = backlog.experiment, backlog.epsilon
        folder.merge(experiment, epsilon)
        folder.write_table(
            f"{experiment.label}.csv",
            ["game", *(f"{method}:{k}" for method, k in experiment.columns)],
            ([game, *row.tolist()] for game, row in enumerate(epsilon)),
        )
        means[experiment] = results.means(experiment, epsilon)
        differences += results.differences(experiment, epsilon)
    summary = tuple(row for rows in means.values() for row in rows)
    folder.write_table("differences.csv", Difference._fields, differences)
    folder.write_table("summary.csv", Mean._fields, summary)
    try:
        for experiment, rows in means.items():
            if not (picture := folder.path / f"{experiment.label}.png").exists():
                plots.draw(experiment, rows, picture)
    except ImportError as error:
        warnings.warn(f"{error}, and then run the study again for its plots", stacklevel=3)
    arrays = tuple(read_only(backlog.epsilon) for backlog in backlogs)
    return StudyResult(
        tuple(means), arrays, summary, tuple(differences), folder.seed, folder.seconds
    )
