"""The report on one fit, which `estimate` and `update` give. `run.py` lists its sections."""
