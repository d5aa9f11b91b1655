"""Which networks the paper compares, and the figures that it published for them."""

from dataclasses import dataclass

INTERPOLATION = "int"  # the one method that is not trained


@dataclass(frozen=True, order=True)
class Method:
    variant: str  # of the `paper` preset
    length: int = 30


@dataclass(frozen=True)
class Row:
    label: str
    method: Method
    mse: float
    aco: float | None = None


RTN = Method("rtn")

# Tables 2 to 4 of Harvey and Pal, "Recurrent Transition Networks for Character Locomotion".
BASELINES = (
    Row("INT", Method(INTERPOLATION), 0.210, 6.726),
    Row("F-ResLSTM", Method("f-reslstm"), 0.144, 7.709),
    Row("F-ERD", Method("f-erd"), 0.092, 4.770),
    Row("RTN", RTN, 0.087, 4.751),
)
TERRAIN = (
    Row("30 frames, without", Method("no-terrain"), 0.086),
    Row("30 frames, with", RTN, 0.087),
    Row("60 frames, without", Method("no-terrain", 60), 0.274),
    Row("60 frames, with", Method("rtn", 60), 0.268),
)
ABLATIONS = (
    Row("No future context", Method("no-future"), 0.298),
    Row("Teacher forcing from 1 to 0", Method("scheduled-forcing"), 0.151),
    Row("Teacher forcing 1", Method("full-forcing"), 0.147),
    Row("Teacher forcing 0", Method("no-forcing"), 0.109),
    Row("No residual", Method("no-residual"), 0.114),
    Row("Zero initial state", Method("zero-state"), 0.095),
    Row("Common initial state", Method("common-state"), 0.092),
    Row("RTN", RTN, 0.087),
)


def planned_runs(seeds: int) -> list[tuple[Method, int]]:
    """Every network once, and then the RTN with further seeds, which show the noise."""
    methods = dict.fromkeys([RTN, *(row.method for row in (*BASELINES, *TERRAIN, *ABLATIONS))])
    once = [(method, 0) for method in methods if method.variant != INTERPOLATION]
    return once + [(RTN, seed) for seed in range(1, seeds)]
