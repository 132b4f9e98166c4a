-- The technical reserves: their inputs as loaded, then each run's results.

CREATE TABLE inputs.policies (
    load_id INTEGER NOT NULL,
    line BIGINT,
    policy_id VARCHAR,
    endorsement VARCHAR,
    segment VARCHAR,
    currency VARCHAR,
    start_date DATE,
    end_date DATE,
    premium DECIMAL(18, 4),
    issue_date DATE,
    cancel_date DATE,
    admin_expense DECIMAL(18, 4),
    acquisition_cost DECIMAL(18, 4),
    tariff_premium DECIMAL(18, 4),
    retained_share DOUBLE,
    sum_insured DECIMAL(18, 4),
    construction VARCHAR,
    altitude DOUBLE
);

CREATE TABLE inputs.life_policies (
    load_id INTEGER NOT NULL,
    line BIGINT,
    policy_id VARCHAR,
    segment VARCHAR,
    currency VARCHAR,
    product VARCHAR,
    start_date DATE,
    age BIGINT,
    sum_insured DECIMAL(18, 4),
    term BIGINT,
    premium_years BIGINT,
    mortality_table VARCHAR,
    interest DOUBLE,
    cancel_date DATE,
    admin_expense DECIMAL(18, 4),
    acquisition_cost DECIMAL(18, 4),
    tariff_premium DECIMAL(18, 4),
    first_year_cost DECIMAL(18, 4)
);

CREATE TABLE inputs.mortality (
    load_id INTEGER NOT NULL,
    line BIGINT,
    mortality_table VARCHAR,
    age BIGINT,
    qx DOUBLE
);

CREATE TABLE inputs.profits (
    load_id INTEGER NOT NULL,
    line BIGINT,
    segment VARCHAR,
    currency VARCHAR,
    contract VARCHAR,
    date DATE,
    earned_premium DECIMAL(18, 4),
    claims DECIMAL(18, 4),
    commission DECIMAL(18, 4),
    expenses DECIMAL(18, 4),
    ceded_premium DECIMAL(18, 4),
    recovered_claims DECIMAL(18, 4),
    dividends_paid DECIMAL(18, 4)
);

CREATE TABLE inputs.fund_movements (
    load_id INTEGER NOT NULL,
    line BIGINT,
    fund VARCHAR,
    currency VARCHAR,
    date DATE,
    type VARCHAR,
    amount DECIMAL(18, 4),
    reference VARCHAR
);

CREATE TABLE inputs.indices (
    load_id INTEGER NOT NULL,
    line BIGINT,
    currency VARCHAR,
    date DATE,
    interest DOUBLE,
    price_index DOUBLE,
    udi DOUBLE
);

CREATE TABLE inputs.quake_sources (
    load_id INTEGER NOT NULL,
    line BIGINT,
    source VARCHAR,
    latitude DOUBLE,
    longitude DOUBLE,
    depth DOUBLE,
    law VARCHAR,
    rate DOUBLE,
    min_magnitude DOUBLE,
    max_magnitude DOUBLE,
    beta DOUBLE,
    mean_magnitude DOUBLE,
    magnitude_sd DOUBLE
);

CREATE TABLE inputs.quake_attenuation (
    load_id INTEGER NOT NULL,
    line BIGINT,
    law VARCHAR,
    period DOUBLE,
    magnitude DOUBLE,
    distance DOUBLE,
    intensity DOUBLE,
    sigma DOUBLE
);

CREATE TABLE inputs.quake_vulnerability (
    load_id INTEGER NOT NULL,
    line BIGINT,
    structure VARCHAR,
    beta1 DOUBLE,
    beta2 DOUBLE,
    beta3 DOUBLE,
    beta4 DOUBLE,
    eta DOUBLE,
    storey_height DOUBLE,
    median_drift DOUBLE,
    rho DOUBLE,
    max_variance DOUBLE,
    peak_damage DOUBLE,
    r DOUBLE
);

CREATE TABLE inputs.buildings (
    load_id INTEGER NOT NULL,
    line BIGINT,
    building_id VARCHAR,
    group_id VARCHAR,
    currency VARCHAR,
    start_date DATE,
    end_date DATE,
    latitude DOUBLE,
    longitude DOUBLE,
    structure VARCHAR,
    storeys BIGINT,
    value DECIMAL(18, 4),
    contents DECIMAL(18, 4),
    consequential DECIMAL(18, 4),
    deductible DOUBLE,
    "limit" DOUBLE,
    coinsurance DOUBLE,
    contents_deductible DOUBLE,
    contents_limit DOUBLE,
    contents_coinsurance DOUBLE,
    consequential_deductible DOUBLE,
    consequential_limit DOUBLE,
    consequential_coinsurance DOUBLE,
    retained_share DOUBLE,
    site_factor DOUBLE,
    aggravation DOUBLE
);

CREATE TABLE inputs.bond_curves (
    load_id INTEGER NOT NULL,
    line BIGINT,
    segment VARCHAR,
    currency VARCHAR,
    date DATE,
    term DOUBLE,
    risk_free DOUBLE,
    risky DOUBLE
);

CREATE TABLE results.technical_reserves (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    reserve VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    amount DOUBLE NOT NULL
);

CREATE VIEW bi.technical_reserves AS
SELECT * FROM results.current_runs JOIN results.technical_reserves USING (run_id);

COMMENT ON VIEW bi.technical_reserves IS
    'Every technical reserve, claims included. The rows of a currency add up. Claims are before the discount and risk adjustment of bi.balance.';
COMMENT ON COLUMN bi.technical_reserves.valuation_date IS
    'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.technical_reserves.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.technical_reserves.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.technical_reserves.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.technical_reserves.reserve IS
    'Which reserve, such as unearned_premium, life, ibnr or earthquake_fund.';
COMMENT ON COLUMN bi.technical_reserves.method IS 'How it was valued, such as daily or zillmer.';
COMMENT ON COLUMN bi.technical_reserves.amount IS 'The reserve.';

CREATE TABLE results.technical_details (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    topic VARCHAR NOT NULL,
    item VARCHAR NOT NULL,
    value DOUBLE NOT NULL
);

CREATE VIEW bi.technical_details AS
SELECT * FROM results.current_runs JOIN results.technical_details USING (run_id);

COMMENT ON VIEW bi.technical_details IS
    'The figures behind the technical reserves. Filter on one item: they do not add up.';
COMMENT ON COLUMN bi.technical_details.valuation_date IS
    'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.technical_details.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.technical_details.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.technical_details.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.technical_details.topic IS 'premium, life, dividends, earthquake or credit.';
COMMENT ON COLUMN bi.technical_details.item IS
    'The name of the figure, such as sufficiency_factor or pml.';
COMMENT ON COLUMN bi.technical_details.value IS 'The figure: an amount, a ratio or a count.';

CREATE TABLE results.fund_movements (
    run_id INTEGER NOT NULL,
    fund VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    month DATE NOT NULL,
    opening DOUBLE NOT NULL,
    contributions DOUBLE NOT NULL,
    interest DOUBLE NOT NULL,
    draws DOUBLE NOT NULL,
    released DOUBLE NOT NULL,
    closing DOUBLE NOT NULL,
    cap DOUBLE NOT NULL,
    unfunded DOUBLE NOT NULL
);

CREATE VIEW bi.fund_movements AS
SELECT * FROM results.current_runs JOIN results.fund_movements USING (run_id);

COMMENT ON VIEW bi.fund_movements IS
    'Each catastrophe fund, month by month from its opening. Filter on one valuation date.';
COMMENT ON COLUMN bi.fund_movements.valuation_date IS
    'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.fund_movements.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.fund_movements.fund IS 'travellers, agriculture, hurricane or earthquake.';
COMMENT ON COLUMN bi.fund_movements.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.fund_movements.month IS 'The last day of the month.';
COMMENT ON COLUMN bi.fund_movements.opening IS 'The balance at the start of the month.';
COMMENT ON COLUMN bi.fund_movements.contributions IS 'What policies and loaded entries put in.';
COMMENT ON COLUMN bi.fund_movements.interest IS 'The return on the opening balance.';
COMMENT ON COLUMN bi.fund_movements.draws IS 'Claims and reinsurance costs that the fund paid.';
COMMENT ON COLUMN bi.fund_movements.released IS 'What was over the cap, and left the fund.';
COMMENT ON COLUMN bi.fund_movements.closing IS
    'opening + contributions + interest - draws - released.';
COMMENT ON COLUMN bi.fund_movements.cap IS 'The most that the fund may hold.';
COMMENT ON COLUMN bi.fund_movements.unfunded IS 'Claims and costs that the fund could not pay.';

CREATE TABLE results.earthquake_curve (
    run_id INTEGER NOT NULL,
    currency VARCHAR NOT NULL,
    loss DOUBLE NOT NULL,
    exceedance_rate DOUBLE NOT NULL,
    return_period DOUBLE NOT NULL
);

CREATE VIEW bi.earthquake_curve AS
SELECT * FROM results.current_runs JOIN results.earthquake_curve USING (run_id);

COMMENT ON VIEW bi.earthquake_curve IS
    'How often one earthquake costs the modelled buildings more than each retained loss.';
COMMENT ON COLUMN bi.earthquake_curve.valuation_date IS
    'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.earthquake_curve.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.earthquake_curve.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.earthquake_curve.loss IS
    'A loss net of deductibles, limits, coinsurance and reinsurance.';
COMMENT ON COLUMN bi.earthquake_curve.exceedance_rate IS 'Times a year that it is exceeded.';
COMMENT ON COLUMN bi.earthquake_curve.return_period IS 'Mean years between such losses.';

CREATE TABLE results.credit_premiums (
    run_id INTEGER NOT NULL,
    segment VARCHAR NOT NULL,
    currency VARCHAR NOT NULL,
    term DOUBLE NOT NULL,
    survival DOUBLE NOT NULL,
    default_probability DOUBLE NOT NULL,
    premium DOUBLE NOT NULL
);

CREATE VIEW bi.credit_premiums AS
SELECT * FROM results.current_runs JOIN results.credit_premiums USING (run_id);

COMMENT ON VIEW bi.credit_premiums IS
    'The Jarrow-Turnbull premium by term. It is a price, and no part of the reserves.';
COMMENT ON COLUMN bi.credit_premiums.valuation_date IS
    'The month end at which the figures are valued.';
COMMENT ON COLUMN bi.credit_premiums.run_id IS 'The run that gave the row; see bi.runs.';
COMMENT ON COLUMN bi.credit_premiums.segment IS
    'The line of business or other group that is reserved apart.';
COMMENT ON COLUMN bi.credit_premiums.currency IS
    'The currency of the amounts. Do not add across currencies.';
COMMENT ON COLUMN bi.credit_premiums.term IS 'The term of the two bonds, in years.';
COMMENT ON COLUMN bi.credit_premiums.survival IS
    'The risk-neutral chance of no default by the term.';
COMMENT ON COLUMN bi.credit_premiums.default_probability IS
    'The chance of default between the term before and this one.';
COMMENT ON COLUMN bi.credit_premiums.premium IS
    'The cost today of that period of cover. Add terms for a longer one.';
