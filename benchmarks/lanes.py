"""The accelerator's path beside the CPU's own, on whatever device JAX finds. It is the table to send from a GPU."""

import os
from contextlib import contextmanager
from itertools import count
from unittest.mock import patch

import jax

import bayesgap as bg
from bayesgap.compute.devices import lane_count, on_cpu
from bayesgap.compute.programs import Program
from bayesgap.compute.replicates import batch_size
from benchmarks.cases import RUNS, medians, timed


@contextmanager
def in_turn():
    with jax.default_device("cpu"), patch.dict(os.environ, BAYESGAP_WIDE="0"):
        yield


def on_lanes():
    return patch.dict(os.environ, BAYESGAP_WIDE=os.environ.get("BAYESGAP_WIDE", "1"))


@contextmanager
def counted_steps():
    """For each batch of searches, the evaluations that they needed and the steps that their lanes took."""
    batches, call = [], Program.__call__

    def counting(program, static, *trees):
        found, held = result = call(program, static, *trees)
        if program.name == "the optimiser":
            batches.append((int(found.evaluations.sum()), int(held)))
        return result

    with patch.object(Program, "__call__", counting):
        yield batches


def compare(model, data, settings):
    fit, seeds = bg.fit(model, data, **settings), count()
    with on_lanes():
        draws, width = batch_size(iterative=True) * (2 if on_cpu() else 1), lane_count()

    def seconds(path, draws):
        with path():
            return timed(fit.bands, "pfeffermann-tiller", draws=draws, seed=next(seeds))[0]

    def one_run():
        narrow = seconds(in_turn, 2048) / 2048
        with counted_steps() as batches:
            wide = seconds(on_lanes, draws) / draws
        useful, held = map(sum, zip(*batches, strict=True))
        return {
            "the CPU's own path, ms a replicate": 1e3 * narrow,
            f"{width} lanes, ms a replicate": 1e3 * wide,
            "lanes over the CPU's own": wide / narrow,
            "useful lane steps, %": 100 * useful / held,
        }

    seconds(in_turn, 128)
    figures = {"compiling for lanes, s": seconds(on_lanes, 128)} | medians(one_run() for _ in range(RUNS))
    return {f"{model}: {label}": value for label, value in figures.items()}


def lanes(setting):
    cases = {"watson": (bg.example(), {}), "kuttner": setting.kuttner(), "domenech-gomez": setting.domenech_gomez()}
    return {label: value for model, case in cases.items() for label, value in compare(model, *case).items()}
