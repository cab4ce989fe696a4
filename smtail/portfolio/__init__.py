"""A portfolio's risk in money, and where it comes from."""

from smtail.portfolio.api import portfolio_risk
from smtail.portfolio.result import PortfolioRisk

__all__ = ["PortfolioRisk", "portfolio_risk"]
