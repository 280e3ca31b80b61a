"""Limits far above real use, so that a slip is refused at once and does not exhaust the machine."""

from bayesgap.errors import DataError

MAX_FILE_BYTES = 200_000_000
MAX_CELLS = 20_000_000
MAX_PERIODS = 20_000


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
