"""The most that goldless takes on. Past a limit it refuses, before the memory is spent."""

from goldless.support.errors import GoldlessError

ROWS = 10_000_000
COLUMNS = 16_384
CELLS = 500_000_000
FILE_BYTES = 2_000_000_000
WORKBOOK_BYTES = 1_000_000_000  # unpacked
WORKBOOK_CELLS = 50_000_000  # of the rectangle that a sheet spans
STUDY_BYTES = 2_000_000
SUBJECTS = 10**12  # counts stay exact in floating point
TESTS = 30
CONDITIONAL_TESTS = 8  # a chain of m tests has 2^m - 1 parameters in each class and group
PAIRED_TESTS = 10  # their table has 2^m cells
LEVELS = 30  # of a graded test
COVARIATE_TERMS = 200  # in all
EXPRESSION_CHARACTERS = 20_000
EXPRESSION_DEPTH = 60
SWEEP_POINTS = 10_000
CHAINS = 64
DRAWS = 1_000_000  # of each chain
MAXIMUM_LIKELIHOOD_PARAMETERS = 300
STORED_NUMBERS = 200_000_000  # draws times parameters, at 8 bytes each
TABLE_ROWS = 2_000_000  # of a table of estimates
RULE_PATHS = 20_000  # ways through a rule or strategy
OPTIMISED_TESTS = 10
OPTIMISED_PATTERNS = 4096  # where cut-offs are chosen too


def require(amount: float, limit: int, what: str, remedy: str, source: str = "") -> None:
    if amount > limit:
        raise GoldlessError(f"too many {what}: {amount:,.0f}, where the limit is {limit:,}. {remedy}", source=source)
