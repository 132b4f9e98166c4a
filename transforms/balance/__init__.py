"""From the selected reserves to the balance sheet."""

from transforms.balance.sheet import BalanceSheet, balance_sheet, cashflow_rows

__all__ = ["BalanceSheet", "balance_sheet", "cashflow_rows"]
