"""Reading the tables that a stored run's report shows."""

import polars as pl

from schemas.runs import StoredRun
from transforms.report import exhibits
from transforms.report.segments import FACTORS, PARAMETERS
from transforms.report.source import Report
from warehouse.database import Connection
from warehouse.runs import read_table, replaced_by, result_tables

HISTORY_DATES = 24
WHOLE_TABLES = (
    "converted_ranges",
    *("checks", "reserves", "ranges", "balance", "movements", "converted_reserves", "negatives"),
    *("technical_reserves", "fund_movements", "earthquake_curve", "credit_premiums"),
    *("ceded", "ceded_premium", "ibnr_split"),
    *exhibits.TABLES,
    *("roll_forward_periods", "messages"),
)
BOOKED_CLAIMS = "adjustment = 'none' AND measure IN ('paid', 'reported')"


def stored_report(con: Connection, run: StoredRun, most_cells: int | None = None) -> Report:
    settings = run.read_settings()
    stored = result_tables(con)
    tables = {name: read_table(con, run.run_id, name) for name in WHOLE_TABLES if name in stored}
    shown = ", ".join(f"'{name}'" for name in ["none", *settings.reserving.adjustments])
    views, omitted = _within(con, run.run_id, f"adjustment IN ({shown})", most_cells)
    wanted = {
        "triangles": views,
        "estimates": views,
        "backtests": views,
        "parameters": f"{views} AND name IN {(*PARAMETERS, 'total_std_error')}",
        "factors": f"{views} AND (kind IN {FACTORS} OR kind = 'link_ratio' AND NOT used)",
        "diagnostics": "true",
        "cashflows": "true",
    }
    if "diagnostic_triangles" in stored and not omitted:
        wanted["diagnostic_triangles"] = "true"
    for name, condition in wanted.items():
        query = f"SELECT * EXCLUDE run_id FROM results.{name} WHERE run_id = $run AND {condition}"
        tables[name] = con.sql(f"{query} ORDER BY rowid", params={"run": run.run_id}).pl()
    for name in {"claim_review", "claim_moves"}.intersection(stored):
        tables[name] = con.sql(
            f"FROM results.{name} LEFT JOIN ledger.claims USING (claim_key) WHERE run_id = ?",
            params=[run.run_id],
        ).pl()
    replaced = replaced_by(con, run) if run.status == "passed" else None
    if replaced:
        for name in ("reserves", "converted_reserves"):
            tables[f"replaced_{name}"] = read_table(con, replaced.run_id, name)
    tables["restated_openings"] = _restated_openings(con, run)
    tables["history"] = _history(con, run)
    tables["loads"] = con.sql(
        "FROM bi.loads WHERE load_id <= ? ORDER BY load_id", params=[run.last_load]
    ).pl()
    tables = {name: rows for name, rows in tables.items() if rows.height}
    grain = run.origin_months, run.development_months
    return Report(
        tables, settings, grain, run.valuation_date, run, omitted=omitted, replaces=replaced
    )


def _within(
    con: Connection, run_id: int, views: str, most_cells: int | None
) -> tuple[str, tuple[str, ...]]:
    """The condition on rows that keeps within a number of cells, and what it leaves out."""
    [(cells, booked)] = con.sql(
        f"SELECT count(*) FILTER ({views}), count(*) FILTER ({BOOKED_CLAIMS}) "
        "FROM results.triangles WHERE run_id = ?",
        params=[run_id],
    ).fetchall()
    if most_cells is None or cells <= most_cells:
        return views, ()
    if booked <= most_cells:
        return BOOKED_CLAIMS, ("omitted_views",)
    largest = f"""
        SELECT (segment, currency)
        FROM (SELECT segment, currency, count(*) AS cells FROM results.triangles
              WHERE run_id = $run AND {BOOKED_CLAIMS} GROUP BY ALL)
        JOIN (SELECT segment, currency, sum(unpaid) AS unpaid FROM results.reserves
              WHERE run_id = $run GROUP BY ALL) USING (segment, currency)
        QUALIFY sum(cells) OVER (ORDER BY unpaid DESC, segment, currency) - cells < {most_cells}
    """
    both = "omitted_views", "omitted_segments"
    return f"{BOOKED_CLAIMS} AND (segment, currency) IN ({largest})", both


def _restated_openings(con: Connection, run: StoredRun) -> pl.DataFrame:
    """The runs that this one opens from, where they took the place of a signed figure."""
    return con.sql(
        """
        WITH booked AS (
            SELECT run_id, currency, unpaid, unpaid - coalesce(ceded_unpaid, 0) AS net
            FROM results.reserves
        )
        SELECT valuation_date, approved_at, approved_by, reason, currency,
            sum(if(r.run_id = s.run_id, 0, unpaid)) AS replaced_unpaid,
            sum(if(r.run_id = s.run_id, unpaid, 0)) AS restated_unpaid,
            sum(if(r.run_id = s.run_id, unpaid, -unpaid)) AS change,
            sum(if(r.run_id = s.run_id, 0, net)) AS replaced_net,
            sum(if(r.run_id = s.run_id, net, 0)) AS restated_net,
            sum(if(r.run_id = s.run_id, net, -net)) AS net_change
        FROM results.restatements s JOIN booked r ON r.run_id IN (s.run_id, replaced_run_id)
        WHERE s.run_id IN (
            SELECT prior_run_id FROM results.movements WHERE run_id = $run
            UNION SELECT opening_run_id FROM results.roll_forward_periods WHERE run_id = $run
        )
        GROUP BY ALL ORDER BY valuation_date DESC, approved_at, currency
        """,
        params={"run": run.run_id},
    ).pl()


def _history(con: Connection, run: StoredRun) -> pl.DataFrame:
    """This run's reserves, after those that stand for earlier dates at the same origin length."""
    return con.sql(
        """
        WITH shown AS (
            SELECT run_id, valuation_date FROM bi.runs
            WHERE run_id = $run OR is_current AND valuation_date < $day AND origin_months = $months
            ORDER BY valuation_date DESC LIMIT $most
        )
        SELECT valuation_date, segment, currency, origin, ultimate, case_reserve, ibnr, unpaid
        FROM shown JOIN results.reserves USING (run_id)
        """,
        params={
            "run": run.run_id,
            "day": run.valuation_date,
            "months": run.origin_months,
            "most": HISTORY_DATES,
        },
    ).pl()
