"""The finished runs' tables and pictures, beside the paper's figures."""

from collections import defaultdict
from collections.abc import Sequence

from rtn_blender.motion.errors import FileError
from rtn_blender.motion.files import atomic_output

from ..evaluation.table import Table
from ..loop.checkpoint import BEST
from .pictures import draw_offsets, draw_terrains
from .plan import ABLATIONS, BASELINES, CLAIMS, TERRAIN, TERRAIN_CLAIMS, Claim, Method, TableRow
from .results import Results
from .runs import BATCH, Experiments

MISSING = "no figure yet"


def write_report(experiments: Experiments) -> str:
    """Writes tables.md, offsets.png and terrains.png, and returns the tables."""
    store, folder = experiments.store, experiments.folder
    names = _finished_runs(experiments)
    experiments.score_finished()
    everything = experiments.ledger.results(experiments.split, names)
    results = everything.captured()
    validation = experiments.ledger.results("validation", names).captured()
    tables = [
        _claims("The paper's claims", CLAIMS, results),
        _figures("Baselines", BASELINES, experiments, results, validation),
        _figures("Terrain", TERRAIN, experiments, results, validation),
        _figures("Ablations", ABLATIONS, experiments, results, validation),
    ]
    if uneven := everything.where("uneven", True):
        title = f"Terrain, on uneven ground only, captured or laid ({_counts(uneven)})"
        tables.append(_claims(title, TERRAIN_CLAIMS, uneven))
    report = "\n".join([_summary(experiments, results), *map(str, tables)])
    with atomic_output(folder / "tables.md") as temporary:
        temporary.write_text(report, "utf-8")
    draw_offsets(folder / "offsets.png", results)
    draw_terrains(folder / "terrains.png", store)
    return report


def _finished_runs(experiments: Experiments) -> dict[Method, list[str]]:
    names = defaultdict(list)
    for run in filter(experiments.is_finished, experiments.runs):
        names[run.method].append(run.folder.name)
    if not names:
        raise FileError(
            f'No run in "{experiments.folder}" has finished; leave out --report to train, or '
            f"score a run's {BEST} with `rtn-train compare`."
        )
    return names


def _summary(experiments: Experiments, results: Results) -> str:
    runs = {run.folder: run for run in experiments.runs}.values()
    spread = results.seed_spread()
    seeds = (
        "No method has two seeds, so the noise leaves out that of training."
        if spread is None
        else f"From seed to seed the MSE has a deviation of {spread:.1%}."
    )
    return (
        f"{sum(map(experiments.is_finished, runs))} of {len(runs)} runs have finished. Figures are "
        f"for upright capture of the {experiments.split} split: {_counts(results)}. {seeds}\n"
    )


def _claims(title: str, claims: Sequence[Claim], results: Results) -> Table:
    rows = []
    for claim in claims:
        better, worse = claim.better, claim.worse
        ours = ["", MISSING]
        if better.method in results.scores and worse.method in results.scores:
            difference = results.difference(worse.method, better.method)
            ours = [str(difference), difference.verdict]
        rows.append([claim.text, f"{worse.mse / better.mse - 1:+.0%}", *ours])
    note = "A margin is how much higher the MSE is of the method that the paper found worse."
    return Table(title, ["Claim", "Paper's margin", "Our margin", "Verdict"], rows, note)


def _figures(
    title: str,
    rows: Sequence[TableRow],
    experiments: Experiments,
    results: Results,
    validation: Results,
) -> Table:
    header = ["Method", "Training", "MSE", "Paper's MSE", "ACO, cm", "Paper's ACO"]
    lines = []
    for row in rows:
        method, training, mse, aco, validated = row.method, MISSING, "", "", ""
        if method in results.scores:
            training = _training(experiments, method, len(results.scores[method]))
            mse, validated = (f"{each.mse(method).mean():.3f}" for each in (results, validation))
            aco = f"{results.offsets(method).mean():.2f}"
        lines.append([row.label, training, mse, f"{row.mse:.3f}", aco, row.aco or "", validated])
    return Table(title, [*header, "Validation MSE"], lines)


def _training(experiments: Experiments, method: Method, seeds: int) -> str:
    if not any(run.method == method for run in experiments.runs):
        return "none"
    budget = experiments.budget(method)
    return f"width {budget.width:g}, {budget.steps * BATCH:,} windows, seeds: {seeds}"


def _counts(results: Results) -> str:
    return " and ".join(
        f"{len(spans)} windows from {len(set(spans['clip']))} clips at {length} frames"
        for length, spans in sorted(results.spans.items())
    )
