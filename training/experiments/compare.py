"""One model's error beside interpolation's, in the paper's measures."""

from rtn_blender.motion.errors import ModelError
from rtn_blender.transition.networks.model_file import load_model

from ..data.store import Store
from ..evaluation.table import Cell, Table
from ..rtn.paper_scores import score, score_network
from .held_out import HeldOut
from .interpolation import interpolate


def compare_with_interpolation(store: Store, model: str) -> Table:
    """On captured upright locomotion, at the length that the model was trained for."""
    network = load_model(model).rtn
    if network is None or network.config["guided"]:
        raise ModelError(f'"{model}" is not of the paper preset; use `rtn-train evaluate` for it.')
    length = network.config["longest"]
    rows: list[list[Cell]] = []
    held_out = HeldOut(store)
    for split in held_out.splits:
        windows = held_out.windows(split, length)
        captured = ~windows.spans["laid"]
        both = score_network(windows, network), score(windows, network.weights, interpolate)
        mse, int_mse = (float(each.mse[captured].mean()) for each in both)
        aco, int_aco = (float(each.offsets[captured].mean()) for each in both)
        mses: list[Cell] = [f"{mse:.3f}", f"{int_mse:.3f}", mse / int_mse]
        rows.append([split, str(captured.sum()), *mses, aco, int_aco, aco / int_aco])
    header = ["Split", "Windows", "MSE", "INT's", "Ratio", "ACO, cm", "INT's", "Ratio"]
    note = "Errors are before the target blend. The paper's ratios are 0.41 and 0.71."
    return Table(f"{model} against interpolation, at {length} frames", header, rows, note)
