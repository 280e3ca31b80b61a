"""Statistical tests and scores on plain series, for anyone's forecasts."""

from bayesgap.evaluation.calibration import berkowitz, calibration_tests, christoffersen, doornik_hansen, ljung_box
from bayesgap.evaluation.comparison import diebold_mariano, encompassing, mae, rmse, wilcoxon
from bayesgap.evaluation.direct import NestedForecasts, direct_forecasts
from bayesgap.evaluation.nested import clark_mccracken, mse_f
from bayesgap.evaluation.pooled import pooled_calibration_tests
from bayesgap.evaluation.predictiveness import mincer_zarnowitz, pesaran_timmermann
from bayesgap.evaluation.result import HypothesisTest
from bayesgap.evaluation.revisions import convergence, reliability
from bayesgap.evaluation.scores import crps, interval_score, log_score, pit, pit_histogram

__all__ = [
    "HypothesisTest",
    "NestedForecasts",
    "berkowitz",
    "calibration_tests",
    "christoffersen",
    "clark_mccracken",
    "convergence",
    "crps",
    "diebold_mariano",
    "direct_forecasts",
    "doornik_hansen",
    "encompassing",
    "interval_score",
    "ljung_box",
    "log_score",
    "mae",
    "mincer_zarnowitz",
    "mse_f",
    "pesaran_timmermann",
    "pit",
    "pit_histogram",
    "pooled_calibration_tests",
    "reliability",
    "rmse",
    "wilcoxon",
]
