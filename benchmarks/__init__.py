"""Speed beside the peers, on equal cores and with equal answers. Run `python -m benchmarks --help`."""
