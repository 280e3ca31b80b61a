"""Limits far above real use, so that a slip is refused at once and does not exhaust the machine."""

from numbers import Integral

from bayesgap.errors import DataError, OptionError

MAX_FILE_BYTES = 200_000_000
MAX_CELLS = 20_000_000
MAX_PERIODS = 20_000
MAX_DRAWS = 1_000_000
MAX_HORIZON = 1_000


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise DataError(
            f"It holds more than the limit of {MAX_FILE_BYTES // 10**6} MB. Export only the series that you need."
        )


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise DataError(
            f"The table has more than the limit of {MAX_CELLS:,} cells. Keep only the series that you need."
        )


def check_periods(n: int) -> None:
    if n > MAX_PERIODS:
        raise DataError(
            f"The sample has {n:,} periods, and the limit is {MAX_PERIODS:,}. Look for a mistyped date, or shorten it."
        )


def check_draws(n: int) -> None:
    _check_count("The number of draws (--draws)", n, 2, MAX_DRAWS)


def check_horizon(n: int) -> None:
    _check_count("The forecast horizon (--horizon)", n, 0, MAX_HORIZON)


def _check_count(what: str, n: object, least: int, most: int) -> None:
    if isinstance(n, bool) or not isinstance(n, Integral) or not least <= int(n) <= most:
        raise OptionError(f"{what} must be a whole number from {least} to {most:,}, not {n!r}.")
