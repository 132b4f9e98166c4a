-- Runs and their results. A run's rows are written once, in one transaction, and never changed.

CREATE SCHEMA IF NOT EXISTS results;
CREATE SCHEMA IF NOT EXISTS bi;

CREATE TABLE results.runs (
    run_id INTEGER PRIMARY KEY,
    valuation_date DATE NOT NULL,
    created_at TIMESTAMP NOT NULL,
    status VARCHAR NOT NULL,
    code_version VARCHAR NOT NULL,
    last_load INTEGER NOT NULL,
    seed BIGINT NOT NULL,
    origin_months INTEGER NOT NULL,
    development_months INTEGER NOT NULL,
    settings VARCHAR NOT NULL,
    -- Equal digests mean equal inputs up to the valuation date, whatever was loaded for later ones.
    inputs_digest VARCHAR NOT NULL,
    prior_run_id INTEGER
);

CREATE TABLE results.approvals (
    approval_id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL,
    approved_at TIMESTAMP NOT NULL,
    approved_by VARCHAR NOT NULL,
    reason VARCHAR NOT NULL
);

-- The one run that stands for each date: the last signed off, else the latest that passed.
CREATE VIEW results.current_runs AS
SELECT valuation_date, run_id
FROM results.runs LEFT JOIN results.approvals USING (run_id)
WHERE status = 'passed'
QUALIFY row_number() OVER (
    PARTITION BY valuation_date ORDER BY approval_id DESC NULLS LAST, run_id DESC
) = 1;

CREATE VIEW bi.runs AS
SELECT
    run_id, valuation_date, created_at, status,
    run_id IN (SELECT run_id FROM results.current_runs) AS is_current,
    approved_at, approved_by, reason AS approval_reason,
    code_version, last_load, seed, origin_months, development_months, settings,
    inputs_digest, prior_run_id
FROM results.runs LEFT JOIN results.approvals USING (run_id)
QUALIFY row_number() OVER (PARTITION BY run_id ORDER BY approval_id DESC) = 1;

COMMENT ON VIEW bi.runs IS 'Every run, failed ones too.';
COMMENT ON COLUMN bi.runs.run_id IS 'The number of the run.';
COMMENT ON COLUMN bi.runs.valuation_date IS 'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.runs.created_at IS 'When the run was stored, in UTC.';
COMMENT ON COLUMN bi.runs.status IS 'passed, or failed where a check blocked it.';
COMMENT ON COLUMN bi.runs.is_current IS 'Whether the other views show this run for its date.';
COMMENT ON COLUMN bi.runs.approved_at IS 'When it was signed off, in UTC.';
COMMENT ON COLUMN bi.runs.approved_by IS 'Who signed it off.';
COMMENT ON COLUMN bi.runs.approval_reason IS 'The reason given at sign-off.';
COMMENT ON COLUMN bi.runs.code_version IS 'The version of Runoff, and a digest of its code.';
COMMENT ON COLUMN bi.runs.last_load IS 'The run saw the loads up to this one; see bi.loads.';
COMMENT ON COLUMN bi.runs.seed IS 'The seed of its simulations.';
COMMENT ON COLUMN bi.runs.origin_months IS 'Length of an origin period in months.';
COMMENT ON COLUMN bi.runs.development_months IS 'Length of a development period in months.';
COMMENT ON COLUMN bi.runs.settings IS 'Its settings, as JSON.';
COMMENT ON COLUMN bi.runs.inputs_digest IS 'A digest of the data that it valued.';
COMMENT ON COLUMN bi.runs.prior_run_id IS 'The run from which its movements start.';

CREATE TABLE results.checks (
    run_id INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    detail VARCHAR NOT NULL,
    segment VARCHAR,
    currency VARCHAR,
    measure VARCHAR,
    count BIGINT,
    amount DOUBLE,
    expected DOUBLE
);

-- A date's latest run shows here when it failed, so that the failure is not hidden by a good one.
CREATE VIEW bi.checks AS
WITH shown AS (
    SELECT valuation_date, run_id, is_current FROM bi.runs
    QUALIFY is_current
        OR (status = 'failed' AND run_id = max(run_id) OVER (PARTITION BY valuation_date))
)
SELECT * FROM shown JOIN results.checks USING (run_id);

COMMENT ON VIEW bi.checks IS
    'The checks of the current run of each date, and of its latest run if that failed.';
COMMENT ON COLUMN bi.checks.valuation_date IS 'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.checks.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.checks.is_current IS 'False for the checks of a run that was blocked.';
COMMENT ON COLUMN bi.checks.name IS 'What was checked.';
COMMENT ON COLUMN bi.checks.status IS 'passed, info, warning, or failed, which blocks the run.';
COMMENT ON COLUMN bi.checks.detail IS 'The finding in words, with each term of an equation.';
COMMENT ON COLUMN bi.checks.segment IS 'The segment concerned, if one is.';
COMMENT ON COLUMN bi.checks.currency IS 'The currency of the amounts.';
COMMENT ON COLUMN bi.checks.measure IS 'The measure concerned, if one is.';
COMMENT ON COLUMN bi.checks.count IS 'How many rows, claims or cells are concerned.';
COMMENT ON COLUMN bi.checks.amount IS 'The amount found.';
COMMENT ON COLUMN bi.checks.expected IS 'The amount that it should equal.';

CREATE TABLE results.triangles (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    adjustment VARCHAR NOT NULL,
    origin DATE NOT NULL,
    age_months INTEGER NOT NULL,
    incremental DOUBLE,
    cumulative DOUBLE,
    opening_balance DOUBLE,
    known BOOLEAN NOT NULL
);

CREATE VIEW bi.triangles AS
SELECT * FROM results.current_runs JOIN results.triangles USING (run_id);

COMMENT ON VIEW bi.triangles IS
    'Every past cell of every triangle. Filter on one measure and one adjustment.';
COMMENT ON COLUMN bi.triangles.valuation_date IS 'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.triangles.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.triangles.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.triangles.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.triangles.measure IS
    'paid, reported, expense, reported_count or closed_count.';
COMMENT ON COLUMN bi.triangles.adjustment IS
    'none for the triangle as booked; proportional, netted or claim for a rebuilt one.';
COMMENT ON COLUMN bi.triangles.origin IS 'First day of the accident period.';
COMMENT ON COLUMN bi.triangles.age_months IS
    'Months from the first day of the origin to the end of the cell.';
COMMENT ON COLUMN bi.triangles.incremental IS
    'The movement in the cell. Null where the cell is unknown and holds no movement.';
COMMENT ON COLUMN bi.triangles.cumulative IS
    'The total to the end of the cell. Null before the history starts.';
COMMENT ON COLUMN bi.triangles.opening_balance IS
    'A balance brought forward in the cell, which is in cumulative but is no increment.';
COMMENT ON COLUMN bi.triangles.known IS
    'False where the cell starts before the history does. Methods do not fit on it.';

CREATE TABLE results.estimates (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    adjustment VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    origin DATE NOT NULL,
    latest DOUBLE,
    ultimate DOUBLE,
    reserve DOUBLE,
    tail DOUBLE,
    std_error DOUBLE,
    status VARCHAR NOT NULL,
    reason VARCHAR
);

CREATE VIEW bi.estimates AS
SELECT * FROM results.current_runs JOIN results.estimates USING (run_id);

COMMENT ON VIEW bi.estimates IS
    'What each method gives for each origin. Filter on one measure, adjustment and method.';
COMMENT ON COLUMN bi.estimates.valuation_date IS 'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.estimates.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.estimates.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.estimates.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.estimates.measure IS
    'paid, reported, expense, reported_count or closed_count.';
COMMENT ON COLUMN bi.estimates.adjustment IS
    'none for the triangle as booked; proportional, netted or claim for a rebuilt one.';
COMMENT ON COLUMN bi.estimates.method IS 'The reserving method.';
COMMENT ON COLUMN bi.estimates.origin IS 'First day of the accident period.';
COMMENT ON COLUMN bi.estimates.latest IS 'The total to the valuation date.';
COMMENT ON COLUMN bi.estimates.ultimate IS 'The total when fully developed.';
COMMENT ON COLUMN bi.estimates.reserve IS
    'ultimate less latest: the unpaid amount on paid, the IBNR on reported.';
COMMENT ON COLUMN bi.estimates.tail IS 'The part of the reserve past the last age.';
COMMENT ON COLUMN bi.estimates.std_error IS
    'Standard error of the reserve of this origin alone. That of all origins is total_std_error in bi.parameters.';
COMMENT ON COLUMN bi.estimates.status IS 'ok where there is a figure, else not_applicable.';
COMMENT ON COLUMN bi.estimates.reason IS
    'Why there is no figure, or what to know about the figure.';

CREATE TABLE results.reserves (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    origin DATE NOT NULL,
    paid DOUBLE,
    reported DOUBLE,
    case_reserve DOUBLE,
    ultimate DOUBLE,
    ibnr DOUBLE,
    unpaid DOUBLE,
    tail DOUBLE,
    selected_method VARCHAR,
    reason VARCHAR,
    exposure DOUBLE,
    expense_paid DOUBLE,
    expense_reserve DOUBLE,
    ceded_unpaid DOUBLE,
    net_unpaid DOUBLE
);

CREATE VIEW bi.reserves AS
SELECT * FROM results.current_runs JOIN results.reserves USING (run_id);

COMMENT ON VIEW bi.reserves IS 'The selected reserve, one row for each segment and origin.';
COMMENT ON COLUMN bi.reserves.valuation_date IS 'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.reserves.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.reserves.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.reserves.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.reserves.origin IS 'First day of the accident period.';
COMMENT ON COLUMN bi.reserves.paid IS 'Paid to date, net of salvage and recoveries.';
COMMENT ON COLUMN bi.reserves.reported IS 'Paid plus case reserve.';
COMMENT ON COLUMN bi.reserves.case_reserve IS 'reported less paid.';
COMMENT ON COLUMN bi.reserves.ultimate IS 'The selected ultimate.';
COMMENT ON COLUMN bi.reserves.ibnr IS 'ultimate less reported.';
COMMENT ON COLUMN bi.reserves.unpaid IS
    'ultimate less paid: the claims reserve, gross and undiscounted.';
COMMENT ON COLUMN bi.reserves.tail IS
    'The part of unpaid that comes from a tail past the last age.';
COMMENT ON COLUMN bi.reserves.selected_method IS
    'The method, blend or typed figure that gives the ultimate.';
COMMENT ON COLUMN bi.reserves.reason IS
    'The reason given for the selection, or why the default fell back to another method.';
COMMENT ON COLUMN bi.reserves.exposure IS
    'Exposure earned to the valuation date. An excess layer repeats that of its segment.';
COMMENT ON COLUMN bi.reserves.expense_paid IS 'Allocated expense paid to date.';
COMMENT ON COLUMN bi.reserves.expense_reserve IS
    'Allocated expense still to pay. It is not in unpaid.';
COMMENT ON COLUMN bi.reserves.ceded_unpaid IS 'The share of unpaid that reinsurers will pay.';
COMMENT ON COLUMN bi.reserves.net_unpaid IS 'unpaid less ceded_unpaid.';

CREATE TABLE results.ranges (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    percentile DOUBLE NOT NULL,
    unpaid DOUBLE,
    is_total BOOLEAN NOT NULL,
    note VARCHAR
);

CREATE VIEW bi.ranges AS
SELECT * FROM results.current_runs JOIN results.ranges USING (run_id);

COMMENT ON VIEW bi.ranges IS
    'Percentiles of the unpaid amount. Percentiles never add up: read the rows of the total.';
COMMENT ON COLUMN bi.ranges.valuation_date IS 'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.ranges.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.ranges.segment IS
    'The segment, or total for all segments of the currency together.';
COMMENT ON COLUMN bi.ranges.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.ranges.method IS 'The reserving method.';
COMMENT ON COLUMN bi.ranges.percentile IS '1 to 99, and 99.5.';
COMMENT ON COLUMN bi.ranges.unpaid IS
    'The amount that the outcome stays under with that chance, in percent.';
COMMENT ON COLUMN bi.ranges.is_total IS 'True on the rows of the total.';
COMMENT ON COLUMN bi.ranges.note IS 'For a total, the correlation used and any segment left out.';

CREATE TABLE results.factors (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    adjustment VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    origin DATE,
    age_months INTEGER,
    value DOUBLE,
    used BOOLEAN,
    note VARCHAR
);

CREATE VIEW bi.factors AS
SELECT * FROM results.current_runs JOIN results.factors USING (run_id);

COMMENT ON VIEW bi.factors IS 'Link ratios, their averages and the selected pattern.';
COMMENT ON COLUMN bi.factors.valuation_date IS 'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.factors.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.factors.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.factors.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.factors.measure IS 'paid, reported, expense, reported_count or closed_count.';
COMMENT ON COLUMN bi.factors.adjustment IS
    'none for the triangle as booked; proportional, netted or claim for a rebuilt one.';
COMMENT ON COLUMN bi.factors.kind IS
    'link_ratio; an average (volume, simple, geometric, median, regression); selected; cumulative; developed (the share of ultimate); or tail.';
COMMENT ON COLUMN bi.factors.origin IS 'The origin of a link ratio; otherwise null.';
COMMENT ON COLUMN bi.factors.age_months IS 'The age at which the factor starts.';
COMMENT ON COLUMN bi.factors.value IS 'The factor or share.';
COMMENT ON COLUMN bi.factors.used IS
    'Whether the link ratio is in the average, or the average is the selected one.';
COMMENT ON COLUMN bi.factors.note IS 'Why a ratio is left out, or how a factor was set.';

CREATE TABLE results.parameters (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    adjustment VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    origin DATE,
    age_months INTEGER,
    period_end DATE,
    value DOUBLE
);

CREATE VIEW bi.parameters AS
SELECT * FROM results.current_runs JOIN results.parameters USING (run_id);

COMMENT ON VIEW bi.parameters IS
    'What each model fitted, the weights of the best estimate, and F and FA of the adjustment.';
COMMENT ON COLUMN bi.parameters.valuation_date IS 'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.parameters.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.parameters.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.parameters.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.parameters.measure IS
    'paid, reported, expense, reported_count or closed_count.';
COMMENT ON COLUMN bi.parameters.adjustment IS
    'none for the triangle as booked; proportional, netted or claim for a rebuilt one.';
COMMENT ON COLUMN bi.parameters.method IS 'The reserving method, or adjustment for F and FA.';
COMMENT ON COLUMN bi.parameters.name IS 'The name of the parameter.';
COMMENT ON COLUMN bi.parameters.origin IS 'The origin that it belongs to, if any.';
COMMENT ON COLUMN bi.parameters.age_months IS 'The age that it belongs to, if any.';
COMMENT ON COLUMN bi.parameters.period_end IS 'The diagonal that it belongs to, if any.';
COMMENT ON COLUMN bi.parameters.value IS 'Its value.';

CREATE TABLE results.negatives (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    origin DATE NOT NULL,
    cause VARCHAR NOT NULL,
    amount DOUBLE
);

CREATE VIEW bi.negatives AS
SELECT * FROM results.current_runs JOIN results.negatives USING (run_id);

COMMENT ON VIEW bi.negatives IS 'The negative monthly movements of claims, by cause.';
COMMENT ON COLUMN bi.negatives.valuation_date IS 'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.negatives.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.negatives.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.negatives.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.negatives.measure IS 'paid, reported or expense.';
COMMENT ON COLUMN bi.negatives.origin IS 'First day of the accident period.';
COMMENT ON COLUMN bi.negatives.cause IS
    'What made the movement negative, such as salvage or cancellation.';
COMMENT ON COLUMN bi.negatives.amount IS 'The sum of the movements, below 0.';

CREATE TABLE results.backtests (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    adjustment VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    diagonals INTEGER,
    cells INTEGER,
    actual DOUBLE,
    projected DOUBLE,
    absolute_error DOUBLE,
    relative_error DOUBLE,
    status VARCHAR NOT NULL,
    reason VARCHAR,
    rank INTEGER
);

CREATE VIEW bi.backtests AS
SELECT * FROM results.current_runs JOIN results.backtests USING (run_id);

COMMENT ON VIEW bi.backtests IS 'How well each method would have projected the last diagonals.';
COMMENT ON COLUMN bi.backtests.valuation_date IS 'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.backtests.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.backtests.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.backtests.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.backtests.measure IS
    'paid, reported, expense, reported_count or closed_count.';
COMMENT ON COLUMN bi.backtests.adjustment IS
    'none for the triangle as booked; proportional, netted or claim for a rebuilt one.';
COMMENT ON COLUMN bi.backtests.method IS 'The reserving method.';
COMMENT ON COLUMN bi.backtests.diagonals IS 'How many diagonals were dropped.';
COMMENT ON COLUMN bi.backtests.cells IS 'How many cells were compared.';
COMMENT ON COLUMN bi.backtests.actual IS 'What was booked in those cells.';
COMMENT ON COLUMN bi.backtests.projected IS 'What the method projected for them.';
COMMENT ON COLUMN bi.backtests.absolute_error IS
    'The sum over origins of the distance between projected and actual.';
COMMENT ON COLUMN bi.backtests.relative_error IS 'absolute_error as a share of the actual amounts.';
COMMENT ON COLUMN bi.backtests.status IS 'ok where there is a figure, else not_applicable.';
COMMENT ON COLUMN bi.backtests.reason IS 'Why there is no figure.';
COMMENT ON COLUMN bi.backtests.rank IS '1 for the least error within the segment and measure.';

CREATE TABLE results.diagnostics (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    test VARCHAR NOT NULL,
    statistic DOUBLE,
    lower DOUBLE,
    upper DOUBLE,
    p_value DOUBLE,
    passed BOOLEAN,
    detail VARCHAR
);

CREATE VIEW bi.diagnostics AS
SELECT * FROM results.current_runs JOIN results.diagnostics USING (run_id);

COMMENT ON VIEW bi.diagnostics IS
    'Tests of the assumptions behind the methods, on the booked triangles.';
COMMENT ON COLUMN bi.diagnostics.valuation_date IS 'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.diagnostics.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.diagnostics.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.diagnostics.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.diagnostics.measure IS
    'paid, reported, expense, reported_count or closed_count.';
COMMENT ON COLUMN bi.diagnostics.test IS 'The name of the test.';
COMMENT ON COLUMN bi.diagnostics.statistic IS 'The test statistic.';
COMMENT ON COLUMN bi.diagnostics.lower IS 'The lowest value at which the statistic passes.';
COMMENT ON COLUMN bi.diagnostics.upper IS 'The highest value at which it passes.';
COMMENT ON COLUMN bi.diagnostics.p_value IS
    'The chance of a statistic this far out if the assumption holds.';
COMMENT ON COLUMN bi.diagnostics.passed IS 'Null where the test cannot be made.';
COMMENT ON COLUMN bi.diagnostics.detail IS 'The result in words.';

CREATE TABLE results.cashflows (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    origin DATE NOT NULL,
    period INTEGER,
    period_start DATE,
    period_end DATE,
    payment DOUBLE,
    net_payment DOUBLE,
    expense_payment DOUBLE,
    discount_factor DOUBLE,
    present_value DOUBLE
);

CREATE VIEW bi.cashflows AS
SELECT * FROM results.current_runs JOIN results.cashflows USING (run_id);

COMMENT ON VIEW bi.cashflows IS
    'The selected reserve by the period in which it is expected to be paid.';
COMMENT ON COLUMN bi.cashflows.valuation_date IS 'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.cashflows.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.cashflows.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.cashflows.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.cashflows.origin IS 'First day of the accident period.';
COMMENT ON COLUMN bi.cashflows.period IS '1 for the next development period.';
COMMENT ON COLUMN bi.cashflows.period_start IS 'First day of the period.';
COMMENT ON COLUMN bi.cashflows.period_end IS 'Last day of the period.';
COMMENT ON COLUMN bi.cashflows.payment IS 'Expected claim payments. They add up to unpaid.';
COMMENT ON COLUMN bi.cashflows.net_payment IS 'The same, after reinsurance.';
COMMENT ON COLUMN bi.cashflows.expense_payment IS 'Expected allocated expense.';
COMMENT ON COLUMN bi.cashflows.discount_factor IS
    'The value at the valuation date of 1 paid in the period.';
COMMENT ON COLUMN bi.cashflows.present_value IS 'payment times discount_factor.';

CREATE TABLE results.balance (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    unpaid DOUBLE,
    expense_reserve DOUBLE,
    ulae_ratio DOUBLE,
    ulae DOUBLE,
    discount DOUBLE,
    risk_percentile DOUBLE,
    risk_cost_of_capital DOUBLE,
    risk_adjustment DOUBLE,
    liability DOUBLE,
    ceded_unpaid DOUBLE,
    duration_years DOUBLE,
    reason VARCHAR
);

CREATE VIEW bi.balance AS
SELECT * FROM results.current_runs JOIN results.balance USING (run_id);

COMMENT ON VIEW bi.balance IS
    'From the claims reserve to the liability on the balance sheet, one row for each segment.';
COMMENT ON COLUMN bi.balance.valuation_date IS 'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.balance.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.balance.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.balance.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.balance.unpaid IS 'The claims reserve, gross and undiscounted.';
COMMENT ON COLUMN bi.balance.expense_reserve IS 'Allocated expense still to pay.';
COMMENT ON COLUMN bi.balance.ulae_ratio IS 'Unallocated expense as a share of claims.';
COMMENT ON COLUMN bi.balance.ulae IS 'The unallocated expense reserve.';
COMMENT ON COLUMN bi.balance.discount IS
    'What discounting takes off unpaid and both expense reserves.';
COMMENT ON COLUMN bi.balance.risk_percentile IS 'Risk adjustment by the percentile method.';
COMMENT ON COLUMN bi.balance.risk_cost_of_capital IS
    'Risk adjustment by the cost of capital method.';
COMMENT ON COLUMN bi.balance.risk_adjustment IS 'The risk adjustment that the settings pick.';
COMMENT ON COLUMN bi.balance.liability IS
    'unpaid + expense_reserve + ulae - discount + risk_adjustment.';
COMMENT ON COLUMN bi.balance.ceded_unpaid IS 'The share of unpaid that reinsurers will pay.';
COMMENT ON COLUMN bi.balance.duration_years IS 'Mean time to payment, weighted by present value.';
COMMENT ON COLUMN bi.balance.reason IS 'Why a figure is null.';

CREATE TABLE results.movements (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    segment_currency VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    origin DATE NOT NULL,
    prior_date DATE NOT NULL,
    prior_run_id INTEGER NOT NULL,
    opening_rate DOUBLE,
    closing_rate DOUBLE,
    opening_reserve DOUBLE,
    expected_payments DOUBLE,
    actual_vs_expected DOUBLE,
    new_accidents DOUBLE,
    late_booked_data DOUBLE,
    changed_selections DOUBLE,
    exchange_rates DOUBLE,
    closing_reserve DOUBLE,
    actual_payments DOUBLE,
    note VARCHAR
);

CREATE VIEW bi.movements AS
SELECT * FROM results.current_runs JOIN results.movements USING (run_id);

COMMENT ON VIEW bi.movements IS
    'Why the unpaid amount moved since the valuation before. The opening reserve and the six parts add up to the closing one.';
COMMENT ON COLUMN bi.movements.valuation_date IS 'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.movements.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.movements.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.movements.segment_currency IS 'The currency in which the segment is valued.';
COMMENT ON COLUMN bi.movements.currency IS
    'The currency of the amounts: the reporting currency if one is set, else that of the segment.';
COMMENT ON COLUMN bi.movements.origin IS 'First day of the accident period.';
COMMENT ON COLUMN bi.movements.prior_date IS 'The date of the opening reserve.';
COMMENT ON COLUMN bi.movements.prior_run_id IS 'The run that gave the opening reserve.';
COMMENT ON COLUMN bi.movements.opening_rate IS 'The exchange rate of the opening reserve.';
COMMENT ON COLUMN bi.movements.closing_rate IS 'The exchange rate of the other amounts.';
COMMENT ON COLUMN bi.movements.opening_reserve IS 'Unpaid at the prior date.';
COMMENT ON COLUMN bi.movements.expected_payments IS
    'What was expected to be paid since, as a negative amount.';
COMMENT ON COLUMN bi.movements.actual_vs_expected IS
    'What experience changed: payments above or below those expected, and the new estimate of the same accidents.';
COMMENT ON COLUMN bi.movements.new_accidents IS 'Unpaid on accidents after the prior date.';
COMMENT ON COLUMN bi.movements.late_booked_data IS
    'The effect on the opening reserve of data for earlier dates that was loaded since.';
COMMENT ON COLUMN bi.movements.changed_selections IS
    'The effect of changed settings, or of a new version of Runoff.';
COMMENT ON COLUMN bi.movements.exchange_rates IS
    'The effect of the new exchange rate on the opening reserve.';
COMMENT ON COLUMN bi.movements.closing_reserve IS 'Unpaid at the valuation date.';
COMMENT ON COLUMN bi.movements.actual_payments IS
    'Not a part: what was paid since on the accidents of the opening reserve, as a negative amount.';
COMMENT ON COLUMN bi.movements.note IS 'Why a part could not be told apart, if so.';

CREATE TABLE results.converted_reserves (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    segment_currency VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    rate DOUBLE,
    paid DOUBLE,
    case_reserve DOUBLE,
    ibnr DOUBLE,
    unpaid DOUBLE,
    ultimate DOUBLE,
    expense_reserve DOUBLE,
    liability DOUBLE,
    technical_reserves DOUBLE
);

CREATE VIEW bi.converted_reserves AS
SELECT * FROM results.current_runs JOIN results.converted_reserves USING (run_id);

COMMENT ON VIEW bi.converted_reserves IS
    'The reserves in the reporting currency. These rows add up to the total of the company.';
COMMENT ON COLUMN bi.converted_reserves.valuation_date IS
    'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.converted_reserves.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.converted_reserves.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.converted_reserves.segment_currency IS
    'The currency in which the segment is valued.';
COMMENT ON COLUMN bi.converted_reserves.currency IS 'The reporting currency.';
COMMENT ON COLUMN bi.converted_reserves.rate IS
    'What one unit of segment_currency is worth at the valuation date.';
COMMENT ON COLUMN bi.converted_reserves.paid IS 'Paid to date, at that rate.';
COMMENT ON COLUMN bi.converted_reserves.case_reserve IS 'Case reserves.';
COMMENT ON COLUMN bi.converted_reserves.ibnr IS 'ultimate less reported.';
COMMENT ON COLUMN bi.converted_reserves.unpaid IS 'The claims reserve.';
COMMENT ON COLUMN bi.converted_reserves.ultimate IS 'The selected ultimate.';
COMMENT ON COLUMN bi.converted_reserves.expense_reserve IS 'Allocated expense still to pay.';
COMMENT ON COLUMN bi.converted_reserves.liability IS
    'The claims liability of bi.balance, with its expenses, discount and risk adjustment.';
COMMENT ON COLUMN bi.converted_reserves.technical_reserves IS
    'The sum of bi.technical_reserves, which includes the claims reserve.';

-- An origin that was still under way has had more accidents since, and one of another length is
-- another set of accidents, so neither can be compared.
CREATE VIEW bi.hindsight AS
WITH selected AS (
    SELECT reserves.*, origin_months
    FROM bi.reserves AS reserves JOIN results.runs USING (run_id)
), today AS (
    FROM selected WHERE valuation_date = (SELECT max(valuation_date) FROM selected)
)
SELECT
    past.valuation_date, today.valuation_date AS hindsight_date, segment, currency, origin,
    past.ultimate, today.ultimate AS hindsight_ultimate,
    past.unpaid, today.ultimate - past.paid AS hindsight_unpaid,
    today.paid - past.paid AS paid_since, past.ultimate - today.ultimate AS surplus
FROM selected AS past JOIN today USING (segment, currency, origin, origin_months)
WHERE past.valuation_date < today.valuation_date
    AND origin + to_months(origin_months) <= past.valuation_date + 1;

COMMENT ON VIEW bi.hindsight IS
    'Each past estimate against the latest, for the origins that had ended by then.';
COMMENT ON COLUMN bi.hindsight.valuation_date IS 'The date of the past estimate.';
COMMENT ON COLUMN bi.hindsight.hindsight_date IS 'The latest valuation date.';
COMMENT ON COLUMN bi.hindsight.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.hindsight.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.hindsight.origin IS 'First day of the accident period.';
COMMENT ON COLUMN bi.hindsight.ultimate IS 'The ultimate selected then.';
COMMENT ON COLUMN bi.hindsight.hindsight_ultimate IS 'The ultimate selected at the latest date.';
COMMENT ON COLUMN bi.hindsight.unpaid IS 'The reserve held then.';
COMMENT ON COLUMN bi.hindsight.hindsight_unpaid IS
    'The reserve that, as seen now, was needed then.';
COMMENT ON COLUMN bi.hindsight.paid_since IS 'Paid between the two dates.';
COMMENT ON COLUMN bi.hindsight.surplus IS
    'unpaid less hindsight_unpaid: above 0 where the reserve proved more than enough.';
