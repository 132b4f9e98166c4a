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
