"""The technical reserves other than claims: premium, life, dividends and catastrophe funds."""
