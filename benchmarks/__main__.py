"""Runs the benchmarks one after another and prints their figures. Close other programs first."""

import argparse
import os
import platform
import sys
import warnings
from importlib import import_module
from pathlib import Path

BENCHMARKS = {
    "default_command": "default",
    "panel": "default",
    "profile": "profile",
    "extra_series": "default",
    "monte_carlo_error": "default",
    "kuttner": "bootstrap",
    "domenech_gomez": "bootstrap",
    "lanes": "lanes",
    "realtime": "realtime",
    "command": "processes",
    "gradient": "gradient",
    "posterior": "posterior",
    "scaled_shocks": "scaled_shocks",
    "scaling": "scaling",
    "memory": "processes",
}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; by default all")
    parser.add_argument("--data", type=Path, help="the folder with the papers' data; by default the example data")
    parser.add_argument("--economies", type=Path, help="a folder with a quarterly file for each economy, as de.csv")
    parser.add_argument("--peer-python", default=sys.executable, help="a Python with pymc-extras and nutpie")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {', '.join(unknown)}")
    # Compilation is shown apart, so it must really happen; and the peers' processes get one core each.
    os.environ |= {"BAYESGAP_CACHE": "off", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    # On a GPU this process must leave memory for those that it starts.
    os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"
    warnings.simplefilter("ignore")

    import jax

    from bayesgap import __version__
    from benchmarks.cases import Setting

    setting = Setting(arguments.data, arguments.peer_python, arguments.economies)
    devices = ", ".join(device.device_kind for device in jax.devices())
    print(f"bayesgap {__version__}, JAX {jax.__version__}, {platform.platform()}, {os.cpu_count()} cores, on {devices}")
    for name in arguments.names or BENCHMARKS:
        print(f"\n{name}", flush=True)
        try:
            figures = getattr(import_module(f"benchmarks.{BENCHMARKS[name]}"), name)(setting)
        except ModuleNotFoundError as error:
            print(f"  skipped: needs {error.name}, from the `peers` extra")
            continue
        print("\n".join(f"  {label:<72}{value:>10.4g}" for label, value in figures.items()), flush=True)


if __name__ == "__main__":
    main()
