"""`rtn-train experiments`: trains what is missing, then writes the tables and the pictures."""

from collections.abc import Sequence
from pathlib import Path

from rtn_blender.motion.files import atomic_output

from ..data.store import Store
from ..evaluation.table import Table
from ..rtn.paper import PaperWindows
from .pictures import draw_offsets, draw_terrains
from .plan import ABLATIONS, BASELINES, RTN, TERRAIN, Row
from .results import Results
from .runs import Budget, train_all


def run_experiments(data: Path, folder: Path, budget: Budget, seeds: int, device: str) -> str:
    """Validation actors pick each checkpoint. Test actors, where there are any, are reported."""
    store = Store(data)
    split = "test" if store.in_split("test").any() else "validation"
    for each in ("train", "validation", split):  # fail now rather than after hours of training
        PaperWindows(store, each, max(row.method.length for row in TERRAIN))
    models = train_all(store, folder, budget, seeds, device)

    everything = Results.measure(store, split, models)
    results = everything.where("laid", False) or everything
    validation = Results.measure(store, "validation", models)
    tables = [
        _table("Baselines", BASELINES, results, validation),
        _table("Terrain", TERRAIN, results, validation),
        _table("Ablations", ABLATIONS, results, validation),
    ]
    if uneven := everything.where("uneven", True):
        title = f"Terrain, on uneven ground, captured or laid ({_counts(uneven)})"
        tables.insert(2, _table(title, TERRAIN, uneven, None))
    each_seed = ", ".join(f"{seed.mse.mean():.3f}" for seed in results.scores[RTN])
    summary = (
        f"Width {budget.width:g}, {budget.windows:,} windows for each run. "
        f"Figures are for capture of the {split} split: {_counts(results)}. "
        f"The RTN's MSE by seed: {each_seed}."
        f"{'' if seeds > 1 else ' With one seed, the noise leaves out that of training.'}\n"
    )
    report = "\n".join([summary, *map(str, tables)])
    with atomic_output(folder / "tables.md") as temporary:
        temporary.write_text(report, "utf-8")
    draw_offsets(folder / "offsets.png", results)
    draw_terrains(folder / "terrains.png", store)
    return report


def _table(title: str, rows: Sequence[Row], results: Results, validation: Results | None) -> Table:
    """Without `validation`, the windows are a part that the paper has no figures for."""
    methods = [row.method for row in rows]
    columns = {
        "Method": [row.label for row in rows],
        "MSE": [f"{results.mse(method).mean():.3f}" for method in methods],
        "Against the RTN": [
            "" if method.variant == RTN.variant else str(results.difference(method))
            for method in methods
        ],
        "ACO, cm": [f"{results.offsets(method).mean():.2f}" for method in methods],
    }
    if validation:
        columns["Validation MSE"] = [f"{validation.mse(method).mean():.3f}" for method in methods]
        columns["Paper's MSE"] = [f"{row.mse:.3f}" for row in rows]
        if all(row.aco for row in rows):
            columns["Paper's ACO"] = [f"{row.aco:.2f}" for row in rows]
    return Table(title, list(columns), list(zip(*columns.values(), strict=True)))


def _counts(results: Results) -> str:
    return " and ".join(
        f"{len(spans)} windows from {len(set(spans['clip']))} clips at {length} frames"
        for length, spans in sorted(results.spans.items())
    )
