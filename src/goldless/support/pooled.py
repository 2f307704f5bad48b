"""Accuracy that is pooled over groups, as rows that a table or a figure can set beside the groups' own."""

from goldless.support.results import Row, where

POOLED = ("sensitivity_typical", "specificity_typical", "sensitivity_new", "specificity_new")


def pooled_rows(estimates: list[Row]) -> list[Row]:
    """The typical and the new group's accuracies, as sensitivities and specificities of tests that say so."""
    found = []
    for ending, words in {"_typical": "typical group", "_new": "new group"}.items():
        for row in where(estimates, "quantity", f"sensitivity{ending}", f"specificity{ending}"):
            found.append({**row, "quantity": row["quantity"].removesuffix(ending), "test": f"{row['test']}, {words}"})
    return found
