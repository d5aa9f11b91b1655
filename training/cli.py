"""The `rtn-train` command. Heavy imports wait for the command that needs them."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rtn_blender.motion.errors import ModelError, TransitionError
from rtn_blender.transition.networks.model_file import Model, load_model, save_model
from rtn_blender.transition.request import DEFAULT_MODEL, DEVICES, Options

_EXTRAS = ("torch", "scipy", "tqdm", "tensorboard", "matplotlib")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="rtn-train", description="Train RTN In-Between's networks."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for add in (
        _add_prepare,
        _add_fit,
        _add_evaluate,
        _add_export,
        _add_styles,
        _add_experiments,
        _add_compare,
    ):
        add(commands)
    arguments = parser.parse_args(argv)
    try:
        arguments.run(arguments)
    except TransitionError as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(
            f'Cannot use "{error.filename}" ({error.strerror}); check the path and its rights.'
        )
    except ModuleNotFoundError as error:
        if (name := str(error.name).split(".")[0]) not in _EXTRAS:
            raise
        return _fail(f'Training needs {name}; install it with: pip install ".[training]"')
    except KeyboardInterrupt:
        return _fail("Stopped; the same command resumes from the last checkpoint.")
    return 0


def _fail(message: str) -> int:
    print(f"rtn-train: {message}", file=sys.stderr)
    return 1


def _add_prepare(commands: Any) -> None:
    parser = commands.add_parser("prepare", help="turn a folder of BVH clips into training data")
    parser.add_argument("clips", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True, help="folder for the data")
    for flag, what in (("--validation", "that pick checkpoints"), ("--test", "kept for reporting")):
        parser.add_argument(
            flag, action="append", default=[], metavar="PATTERN", help=f"clips {what}; repeatable"
        )
    parser.add_argument("--jobs", type=_positive, default=os.cpu_count(), help="processes")
    parser.set_defaults(run=_prepare)


def _prepare(arguments: argparse.Namespace) -> None:
    from .data.catalogue import catalogue
    from .data.prepare import prepare

    entries = catalogue(arguments.clips, arguments.validation, arguments.test)
    store = prepare(arguments.clips, entries, arguments.output, arguments.jobs)
    clips = sum(bool(clip["file"]) for clip in store.clips)
    print(f'Prepared {clips} clips as {len(store.spans)} spans in "{store.folder}".')


def _add_fit(commands: Any) -> None:
    parser = commands.add_parser("fit", help="train a network, or resume a run")
    parser.add_argument("data", type=Path, help="prepared data, or a folder of BVH clips")
    parser.add_argument("-o", "--output", type=Path, required=True, help="folder for the run")
    parser.add_argument("--preset", default="fine-tune", help="default: %(default)s")
    parser.add_argument("--set", type=_option, action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--steps", type=_positive)
    parser.add_argument("--minutes", type=lambda text: _positive(text, float))
    parser.add_argument(
        "--start-from", metavar="MODEL", help="fine-tune's default: the shipped one"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--device", choices=DEVICES, default="auto")
    parser.add_argument("--workers", type=int, default=0, help="processes that make batches")
    parser.add_argument("--validate-every", type=float, default=120, metavar="SECONDS")
    parser.set_defaults(run=_fit)


def _fit(arguments: argparse.Namespace) -> None:
    from .data.catalogue import catalogue
    from .data.prepare import prepare
    from .loop.checkpoint import BEST
    from .loop.fit import Run, fit
    from .presets import PRESETS

    if arguments.preset not in PRESETS:
        listed = "; ".join(f"{name} ({preset.summary})" for name, preset in PRESETS.items())
        raise ModelError(f'"{arguments.preset}" is no preset; choose one of: {listed}.')
    data = arguments.data
    if not (data / "index.json").is_file():
        if "WORLD_SIZE" in os.environ:
            raise ModelError(f'"{data}" is not prepared; run `rtn-train prepare` before torchrun.')
        data = prepare(data, catalogue(data), arguments.output / "data", os.cpu_count() or 1).folder
    shipped = DEFAULT_MODEL if arguments.preset == "fine-tune" else None
    run = Run(
        folder=arguments.output,
        data=data,
        preset=arguments.preset,
        options=dict(arguments.set),
        steps=arguments.steps,
        minutes=arguments.minutes,
        start_from=arguments.start_from or shipped,
        seed=arguments.seed,
        device=arguments.device,
        workers=arguments.workers,
        validate_every=arguments.validate_every,
    )
    tally = fit(run, PRESETS[run.preset])
    print(f'Trained {tally.step} steps; the best model is "{run.folder / BEST}".')


def _add_evaluate(commands: Any) -> None:
    parser = commands.add_parser("evaluate", help="print the scoreboard, and draw strips")
    parser.add_argument("clips", type=Path, help="a folder of BVH clips")
    parser.add_argument("--model", default=DEFAULT_MODEL, help="a shipped model's name, or a file")
    parser.add_argument("--split", choices=("validation", "test", "all"), default="validation")
    parser.add_argument(
        "--validation",
        action="append",
        default=[],
        metavar="PATTERN",
        help="clips that prepare held out with the same flag; repeatable",
    )
    parser.add_argument(
        "--tables",
        nargs="+",
        metavar="NAME",
        help="traits, default, stages, lone-keys, blocking, locomotion, terrain, hidden-terrain, "
        "takes, like, neighbours, sliders, direction, restore, cases or lafan1 (default: all)",
    )
    parser.add_argument(
        "--windows", type=_positive, help="for each length (default: 200, and all of LaFAN1's)"
    )
    parser.add_argument("--seed", type=_seed, default=0, help="picks the windows and terrains")
    parser.add_argument("--lafan1", type=Path, metavar="FOLDER", help="also run that benchmark")
    parser.add_argument("--strips", type=Path, metavar="FOLDER", help="draw pictures there")
    parser.set_defaults(run=_evaluate)


def _evaluate(arguments: argparse.Namespace) -> None:
    from .evaluation.scoreboard import print_scoreboard
    from .evaluation.table import Evaluation

    run = Evaluation(
        clips=arguments.clips,
        split=arguments.split,
        windows=arguments.windows,
        seed=arguments.seed,
        options=Options(model=arguments.model, device="cpu"),
        lafan1=arguments.lafan1,
        strips=arguments.strips,
        validation=arguments.validation,
    )
    print_scoreboard(run, arguments.tables)


def _add_export(commands: Any) -> None:
    parser = commands.add_parser("export", help="write the best networks of runs as one model file")
    parser.add_argument("runs", type=Path, nargs="+", help="run folders or models; the later wins")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the .npz to write")
    parser.set_defaults(run=_export)


def _export(arguments: argparse.Namespace) -> None:
    from .loop.checkpoint import BEST

    model = Model()
    for run in arguments.runs:
        part = load_model(run / BEST if run.is_dir() else run)
        model = replace(model, styles={**model.styles, **part.styles})
        for role, network in part.networks.items():
            model = model.with_network(role, network)
    save_model(arguments.output, model)
    size = arguments.output.stat().st_size / 1e6
    print(f'Wrote {" and ".join(model.networks)} to "{arguments.output}" ({size:.1f} MB).')


def _add_styles(commands: Any) -> None:
    parser = commands.add_parser("styles", help="add your own presets to a model, with no training")
    parser.add_argument("clips", type=Path, help="a BVH, or a subfolder of them, for each preset")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the .npz to write")
    parser.add_argument("--model", default=DEFAULT_MODEL, help="a shipped model's name, or a file")
    parser.set_defaults(run=_styles)


def _styles(arguments: argparse.Namespace) -> None:
    from .styles import with_presets

    model = with_presets(load_model(arguments.model), arguments.clips)
    save_model(arguments.output, model)
    print(f'Wrote "{arguments.output}", with the styles {", ".join(sorted(model.styles))}.')


def _add_experiments(commands: Any) -> None:
    parser = commands.add_parser("experiments", help="train and tabulate the paper's experiments")
    parser.add_argument("data", type=Path, help="prepared data")
    parser.add_argument("-o", "--output", type=Path, required=True, help="folder for all the runs")
    parser.add_argument(
        "--windows", type=_positive, help="for every run; default: the paper's, less for ablations"
    )
    parser.add_argument("--width", type=float, default=1.0, help="as a share of the paper's")
    parser.add_argument(
        "--narrow-width",
        type=float,
        help="of the ablations and the 60-frame runs; default: 0.25, or --width if that is less",
    )
    parser.add_argument(
        "--seeds", type=_positive, default=3, help="of each ablation and each 60-frame run"
    )
    parser.add_argument("--device", choices=DEVICES, default="auto")
    parser.add_argument(
        "--resume-from",
        action="append",
        default=[],
        metavar="MODEL",
        help="exported weights of a run whose checkpoint is lost; repeatable",
    )
    parser.add_argument("--report", action="store_true", help="only tabulate the finished runs")
    parser.set_defaults(run=_experiments)


def _experiments(arguments: argparse.Namespace) -> None:
    from .data.store import Store
    from .experiments.report import write_report
    from .experiments.runs import Experiments, record_for

    store, folder = Store(arguments.data), arguments.output
    record = record_for(store, folder, arguments.width, arguments.narrow_width, arguments.windows)
    experiments = Experiments(store, folder, record, arguments.seeds)
    if not arguments.report:
        experiments.train(arguments.device, arguments.resume_from)
    print(write_report(experiments))
    print(f'Wrote tables.md, offsets.png and terrains.png to "{folder}".')


def _add_compare(commands: Any) -> None:
    parser = commands.add_parser("compare", help="print a paper model's error over interpolation's")
    parser.add_argument("data", type=Path, help="prepared data")
    parser.add_argument("--model", default="paper", help="a shipped model's name, or a file")
    parser.set_defaults(run=_compare)


def _compare(arguments: argparse.Namespace) -> None:
    from .data.store import Store
    from .experiments.compare import compare_with_interpolation

    print(compare_with_interpolation(Store(arguments.data), arguments.model))


def _positive(text: str, kind: type = int) -> Any:
    try:
        if (value := kind(text)) > 0:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f'"{text}" is no positive number')


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f'"{text}" is no whole number of 0 or more')
    return int(text)


def _option(text: str) -> tuple[str, Any]:
    name, _, value = text.partition("=")
    try:
        return name, json.loads(value)
    except ValueError:
        return name, value
