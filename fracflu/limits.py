"""Sizes beyond which input is refused at once. docs/limits.md lists them for users."""

YAML_BYTES = 1_000_000
YAML_DEPTH = 32
YAML_VALUES = 100_000  # counted with aliases expanded
SBML_BYTES = 20_000_000
XML_DEPTH = 200
XML_CHILDREN = 5_000  # of one element; libSBML nests the terms of a sum

EXPRESSION_CHARACTERS = 20_000
EXPRESSION_DEPTH = 60  # with definitions substituted
MODEL_TERMS = 1_000_000  # all rates together, with definitions substituted

SMALLEST_ORDER = 0.001
COMPARTMENTS = 256  # written out; and of any model, for all that needs its whole Jacobian
STRATIFIED_COMPARTMENTS = 5_000
STRATA = 6
ARRAY_ELEMENTS = 250_000  # of all parameters together
STRATIFIED_TERMS = 3_000_000  # of all expressions together, once their sums are written out
OUTPUTS = 256
INTERVENTIONS = 1_000
TABLE_ROWS = 20_000  # of a table of time
CHANGES = 200_000  # in one run: the repeats of interventions and pulses, and the knots of tables
ORBIT_POINTS = 2_001
RUNS = 10_000
OUTPUT_ROWS = 5_000_000
OUTPUT_VALUES = 50_000_000

AXIS_POINTS = 1_000_000  # values of one varied quantity
SURFACE_POINTS = 250_000  # values of R0 in one figure
CURVES = 24  # in one panel
SCAN_POINTS = 2_001
FACTORS = 64  # in a sample or a fit
PERIODS_AHEAD = 366
FORECAST_ROWS = 1_500  # of all series together, in one forecast
CONTROLS = 32
CONSTRAINTS = 64  # limits, or budgets, of a control problem
STRATEGIES = 64
BATCH_RUNS = 10_000_000
FIXED_STEPS = 1_000_000_000

DATA_BYTES = 50_000_000
DATA_DIGITS = 100  # before the decimal mark, so that sums and squares stay finite
FILLED_PERIODS = 100_000  # with the absent rows that mean zero
UNPACKED_BYTES = 200_000_000  # of a workbook
SHEET_CELLS = 10_000_000
BASELINE_BYTES = 1_000_000_000
