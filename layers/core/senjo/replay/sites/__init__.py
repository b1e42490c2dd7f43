"""The backtest of sites: what their rules would have done over an archive."""
