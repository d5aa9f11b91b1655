"""The networks that the paper compares, its published figures, and the order of our runs."""

from dataclasses import dataclass

INTERPOLATION = "int"  # the one method that is not trained


@dataclass(frozen=True)
class Method:
    variant: str  # of the `paper` preset
    length: int = 30
    narrow: bool = False  # trained on the smaller budget, with several seeds


@dataclass(frozen=True)
class TableRow:
    """A method, with the paper's figures for it."""

    label: str
    method: Method
    mse: float
    aco: float | None = None


@dataclass(frozen=True)
class Claim:
    """The paper's finding that one method has a lower MSE than another."""

    text: str
    better: TableRow
    worse: TableRow


RTN = Method("rtn")

# Tables 2 to 4 of Harvey and Pal, "Recurrent Transition Networks for Character Locomotion".
BASELINES = _INT, _RESLSTM, _ERD, _RTN = (
    TableRow("INT", Method(INTERPOLATION), 0.210, 6.726),
    TableRow("F-ResLSTM", Method("f-reslstm"), 0.144, 7.709),
    TableRow("F-ERD", Method("f-erd"), 0.092, 4.770),
    TableRow("RTN", RTN, 0.087, 4.751),
)
TERRAIN = _WITHOUT_30, _WITH_30, _WITHOUT_60, _WITH_60 = (
    TableRow("30 frames, without", Method("no-terrain"), 0.086),
    TableRow("30 frames, with", RTN, 0.087),
    TableRow("60 frames, without", Method("no-terrain", 60, narrow=True), 0.274),
    TableRow("60 frames, with", Method("rtn", 60, narrow=True), 0.268),
)
_NARROW_RTN = TableRow("RTN", Method("rtn", narrow=True), 0.087)
ABLATIONS = (
    TableRow("No future context", Method("no-future", narrow=True), 0.298),
    TableRow("Teacher forcing from 1 to 0", Method("scheduled-forcing", narrow=True), 0.151),
    TableRow("Teacher forcing 1", Method("full-forcing", narrow=True), 0.147),
    TableRow("Teacher forcing 0", Method("no-forcing", narrow=True), 0.109),
    TableRow("No residual", Method("no-residual", narrow=True), 0.114),
    TableRow("Zero initial state", Method("zero-state", narrow=True), 0.095),
    TableRow("Common initial state", Method("common-state", narrow=True), 0.092),
    _NARROW_RTN,
)

TERRAIN_CLAIMS = (
    Claim("Terrain does not help at 30 frames", _WITHOUT_30, _WITH_30),
    Claim("Terrain helps at 60 frames", _WITH_60, _WITHOUT_60),
)
CLAIMS = (
    Claim("The RTN beats INT", _RTN, _INT),
    Claim("The RTN beats F-ResLSTM", _RTN, _RESLSTM),
    Claim("The RTN beats F-ERD", _RTN, _ERD),
    Claim("F-ERD beats F-ResLSTM", _ERD, _RESLSTM),
    Claim("F-ResLSTM beats INT", _RESLSTM, _INT),
    *TERRAIN_CLAIMS,
    *(Claim(f'The RTN beats "{row.label}"', _NARROW_RTN, row) for row in ABLATIONS[:-1]),
)


def planned_runs(seeds: int) -> list[tuple[Method, int]]:
    """Methods and seeds. The network that ships is first, and second seeds wait for all firsts."""
    full = (_RTN, _WITHOUT_30, _ERD, _RESLSTM)
    narrow = (_NARROW_RTN, *ABLATIONS[:-1], _WITH_60, _WITHOUT_60)
    return [(row.method, 0) for row in full] + [
        (row.method, seed) for seed in range(seeds) for row in narrow
    ]
