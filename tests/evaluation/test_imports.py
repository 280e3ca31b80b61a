import subprocess
import sys


def test_importing_loads_no_heavy_library():
    code = "import sys, bayesgap.evaluation; print(*{'jax', 'matplotlib', 'scipy', 'statsmodels'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split() == []
