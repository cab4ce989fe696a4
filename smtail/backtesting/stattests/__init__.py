"""The statistical tests of VaR, ES and the whole distribution."""
