"""Statistical tests and scores on plain series, for anyone's forecasts."""

from bayesgap.evaluation.scores import crps, interval_score, log_score, pit, pit_histogram

__all__ = ["crps", "interval_score", "log_score", "pit", "pit_histogram"]
