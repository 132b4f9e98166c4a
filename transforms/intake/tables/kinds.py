"""The tables other than claims that can be loaded."""

from dataclasses import replace

import polars as pl

from schemas.inputs import Column, InputKind, Rule
from schemas.messages import Message
from schemas.run_key import KEYS
from transforms.intake.tables.claim_columns import CURRENCY, SEGMENT

ORIGIN_HEADERS = (
    "origin", "origin year", "origin period", "accident year", "accident period",
    "accident quarter", "accident month", "ay", "loss year", "origen", "año de origen",
    "periodo de origen", "año de ocurrencia", "periodo de ocurrencia", "trimestre de ocurrencia",
    "mes de ocurrencia", "año de accidente",
)  # fmt: skip
PREMIUM = Column(
    "exposure", "amount",
    headers=(
        "earned premium", "net earned premium", "gross earned premium", "earned exposure",
        "exposures", "exposición", "expuestos", "prima devengada", "primas devengadas",
        "prima ganada", "primas ganadas", "prima imputada", "primas imputadas",
    ),
    vague_headers=("premium", "premiums", "prima", "primas"),
)  # fmt: skip
INDUSTRY_RATIO = Column(
    "industry_ratio", "number", required=False, minimum=0, percent_above=5,
    headers=(
        "industry loss ratio", "market loss ratio", "siniestralidad del mercado",
        "siniestralidad del sector", "siniestralidad de la industria",
    ),
)  # fmt: skip
MONTH = Column(
    "month", "date", longest_period=1, period_ends=True,
    headers=("mes", "month end", "accounting month", "mes contable", "fecha de corte"),
    vague_headers=("date", "fecha", "period", "periodo", "as of", "valuation date"),
)  # fmt: skip

EXPOSURE = InputKind(
    "exposure",
    Message('Earned premium, or another measure of exposure, by segment and period.'),
    (
        SEGMENT,
        CURRENCY,
        Column(
            "period_start", "date", longest_period=12,
            headers=("start", "start date", "from", "inicio", "fecha de inicio", "desde"),
        ),
        Column(
            "period_end", "date", longest_period=12, period_ends=True,
            headers=("end", "end date", "to", "fin", "fecha de fin", "hasta"),
        ),
        replace(PREMIUM, vague_headers=(*PREMIUM.vague_headers, "amount", "monto", "importe")),
        INDUSTRY_RATIO,
    ),
    key=(*KEYS, "period_start", "period_end"),
    rules=(
        Rule(
            "period_end",
            pl.col("period_end") < pl.col("period_start"),
            Message('is before the start of its period'),
            Message('Correct one of the two dates.'),
        ),
        Rule(
            "period_start",
            (pl.col("period_start") <= pl.col("period_end").cum_max().shift()).over(
                *KEYS, order_by=("period_start", "line")
            ),
            Message('overlaps another period of its segment'),
            Message("Give each day's exposure once: remove either the year or its parts."),
        ),
    ),
)  # fmt: skip

CONTROLS = InputKind(
    "controls",
    Message("The general ledger's totals by month: payments in the month or to date, and case "
            'reserves.'),
    (
        SEGMENT,
        CURRENCY,
        MONTH,
        Column(
            "paid", "amount", required=False,
            headers=(
                "paid in month", "payments", "paid amount", "claims paid", "pagado", "pagos",
                "pagado en el mes", "pagos del mes", "siniestros pagados", "monto pagado",
            ),
        ),
        Column(
            "paid_to_date", "amount", required=False,
            headers=(
                "cumulative paid", "pagado acumulado", "pagos acumulados", "pagado a la fecha",
            ),
        ),
        Column(
            "case", "amount", required=False,
            headers=(
                "case reserve", "case reserves", "case outstanding", "outstanding", "reserve",
                "reserva", "reserva pendiente", "saldo de reserva", "pendiente",
                "siniestros pendientes", "os", "os reserve", "outstanding reserve",
                "outstanding claims", "reserva de casos",
            ),
        ),
    ),
    key=(*KEYS, "month"),
    rules=(
        Rule(
            "month",
            pl.all_horizontal(pl.col("paid", "paid_to_date", "case").is_null()),
            Message('has no figure'),
            Message('Give at least one of paid, paid_to_date and case.'),
        ),
    ),
)  # fmt: skip

RATES = InputKind(
    "rates",
    Message('Exchange rates: what one unit of a currency is worth at a month end.'),
    (
        replace(CURRENCY, required=True),
        MONTH,
        Column(
            "rate", "number",
            headers=("exchange rate", "fx rate", "fx", "tipo de cambio", "tasa de cambio", "tc"),
            vague_headers=("tasa", "cambio", "value", "valor"),
        ),
    ),
    key=("currency", "month"),
    rules=(Rule("rate", pl.col("rate") <= 0, Message('is not above zero'), Message('Correct the '
                                                                                   'rate.')),),
)  # fmt: skip

CURVE = InputKind(
    "curve",
    Message('A discount curve: the yearly spot rate for each term in years, optionally by date.'),
    (
        Column(
            "date", "date", required=False, longest_period=1, period_ends=True,
            headers=("fecha", "valuation date", "as of", "fecha de corte", "month", "mes"),
        ),
        Column(
            "term", "number", minimum=0,
            headers=(
                "maturity", "tenor", "years", "term years", "term months", "term days", "plazo",
                "años", "plazo años", "plazo meses", "plazo días", "vencimiento",
            ),
        ),
        Column(
            "rate", "number", percent_above=1,
            headers=(
                "spot rate", "spot", "yield", "discount rate", "interest rate", "tasa",
                "tasa spot", "tasa de descuento", "tasa de interés", "rendimiento",
            ),
        ),
        CURRENCY,
    ),
    key=("currency", "date", "term"),
    rules=(
        Rule("term", pl.col("term") > 200, Message('is more than 200 years'), Message('Give the '
                                                                                      'term in '
                                                                                      'years.')),
        Rule("rate", pl.col("rate") <= -1, Message('is -100% or less'), Message('Write 5% as 0.05 '
                                                                                'or 5%.')),
    ),
)  # fmt: skip


def input_kinds() -> dict[str, InputKind]:
    from transforms.intake.tables.technical_kinds import KINDS

    return {kind.name: kind for kind in (EXPOSURE, CONTROLS, RATES, CURVE, *KINDS)}
