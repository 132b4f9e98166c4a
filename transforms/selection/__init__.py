"""The selected ultimate of each origin, and the checks on the judgement behind it."""

from transforms.selection.matches import judgement_checks, validate_judgement
from transforms.selection.reserves import Selection, select

__all__ = ["Selection", "judgement_checks", "select", "validate_judgement"]
