"""Gaps that a rule computes from output alone, with no state-space model behind them."""
