"""The input tables of the technical reserves, and what makes one of their rows wrong."""

import polars as pl

from schemas.inputs import Column, ColumnType, InputKind, Rule

col = pl.col

PRODUCTS = {
    "term": ("temporal", "term life"),
    "whole_life": ("vida entera", "ordinario de vida", "ordinario", "vitalicio"),
    "endowment": ("dotal", "dotal mixto", "mixto"),
    "pure_endowment": ("dotal puro",),
}
CONSTRUCTIONS = {
    "house": ("casa", "casa habitación"),
    "solid": ("macizo", "techo macizo", "muros y techos macizos"),
    "light": ("ligero", "techo ligero", "nave industrial", "otro", "other"),
}
FUNDS = {
    "travellers": ("viajero", "viajeros", "travelers"),
    "agriculture": ("agrícola", "agrícola y de animales"),
    "hurricane": ("huracán", "hidrometeorológicos"),
    "earthquake": ("terremoto", "sismo"),
}
MOVEMENTS = {
    "opening": ("saldo inicial",),
    "contribution": ("aportación", "incremento"),
    "commission": ("comisión",),
    "reinsurance_profit": ("utilidad de reaseguro",),
    "draw": ("afectación", "siniestro", "claim"),
    "reinsurance_cost": ("costo de reaseguro", "reinstalación", "reinstatement"),
    "cap": ("límite",),
}


def _need(name: str, kind: ColumnType, *headers: str, least: float | None = None) -> Column:
    return Column(name, kind, True, headers, minimum=least)


def _may(name: str, kind: ColumnType, *headers: str, least: float | None = None) -> Column:
    return Column(name, kind, False, headers, minimum=least)


def _shares(*names: str) -> list[Rule]:
    return [
        Rule(name, ~col(name).is_between(0, 1), "is not from 0 to 1", "Write 5% as 0.05 or 5%.")
        for name in names
    ]


def _positive(*names: str) -> list[Rule]:
    return [Rule(name, col(name) <= 0, "is not above zero", "Correct it.") for name in names]


def _rate(name: str) -> Rule:
    broken = (col(name) <= -1) | (col(name) > 1)
    return Rule(name, broken, "is not a yearly rate up to 100%", "Write 5% as 0.05 or 5%.")


def _not_before(later: str, earlier: str) -> Rule:
    remedy = "Correct one of them, and check the order of day and month."
    return Rule(later, col(later) < col(earlier), f"is before the {earlier}", remedy)


SEGMENT = _may("segment", "text", "ramo", "line", "line of business", "segmento")
CURRENCY = _may("currency", "text", "moneda", "divisa")
POLICY = _need("policy_id", "text", "policy", "policy number", "póliza", "número de póliza")
START = _need("start_date", "date", "start", "inception", "inicio", "inicio de vigencia")
END = _need("end_date", "date", "end", "expiry", "fin", "fin de vigencia", "vencimiento")
CANCEL = _may("cancel_date", "date", "cancellation date", "cancelación", "fecha de cancelación")
RETAINED = _may("retained_share", "number", "retention", "retención")
LOADINGS = (
    _may("admin_expense", "amount", "gastos de administración"),
    _may("acquisition_cost", "amount", "commission", "comisión", "gastos de adquisición"),
    _may("tariff_premium", "amount", "prima de tarifa"),
)
PLACE = (_need("latitude", "number", "lat", "latitud"), _need("longitude", "number", "longitud"))
ON_EARTH = tuple(
    Rule(name, col(name).abs() > most, f"is beyond {most} degrees", "Use decimal degrees.")
    for name, most in (("latitude", 90), ("longitude", 180))
)

POLICIES = InputKind(
    "policies",
    "Non-life and one-year life policies: a row for each term and each endorsement.",
    (
        POLICY,
        _may("endorsement", "text", "endorsement id", "endoso"),
        SEGMENT,
        CURRENCY,
        START,
        END,
        _need("premium", "amount", "written premium", "prima", "prima emitida", "prima de riesgo"),
        _may("issue_date", "date", "emisión", "fecha de emisión"),
        CANCEL,
        *LOADINGS,
        RETAINED,
        _may("sum_insured", "amount", "suma asegurada"),
        Column("construction", "text", False, ("construcción",), choices=CONSTRUCTIONS),
        _may("altitude", "number", "altitud", "altura"),
    ),
    key=("policy_id", "endorsement", "segment", "start_date"),
    rules=(
        _not_before("end_date", "start_date"),
        *_shares("retained_share"),
        *(
            Rule(
                name,
                col(name).is_between(0, 1, closed="none") & (col("premium") > 200),
                "looks like a share of the premium",
                "Give the loading as an amount of money, or 0.",
            )
            for name in ("admin_expense", "acquisition_cost")
        ),
    ),
)

LIFE_POLICIES = InputKind(
    "life_policies",
    "Long-term life policies with level annual premiums.",
    (
        POLICY,
        SEGMENT,
        CURRENCY,
        Column("product", "text", True, ("plan", "producto"), choices=PRODUCTS),
        START,
        _need("age", "integer", "issue age", "edad", "edad de emisión", least=0),
        _need("sum_insured", "amount", "sum assured", "suma asegurada", least=0),
        _may("term", "integer", "plazo", "plazo del seguro", least=1),
        _may("premium_years", "integer", "plazo de pago", least=1),
        _may("mortality_table", "text", "table", "tabla"),
        _may("interest", "number", "tasa técnica", "interés"),
        CANCEL,
        *LOADINGS,
        _may("first_year_cost", "amount", "costo de adquisición del primer año", least=0),
    ),
    key=("policy_id", "segment"),
    rules=(
        Rule(
            "term",
            col("term").is_null() & (col("product") != "whole_life"),
            "is missing",
            "Give the years of cover: only whole_life has none.",
        ),
        Rule(
            "term",
            col("term").is_not_null() & (col("product") == "whole_life"),
            "is given for a whole_life policy",
            "Leave it empty. Limited premiums go in premium_years.",
        ),
        Rule("premium_years", col("premium_years") > col("term"), "exceeds the term", "Lower it."),
        _rate("interest"),
    ),
)

MORTALITY = InputKind(
    "mortality",
    "Mortality tables: the chance of dying within a year, at each age.",
    (
        _may("mortality_table", "text", "table", "tabla"),
        _need("age", "integer", "edad", "x", least=0),
        _need("qx", "number", "q", "mortality", "mortalidad"),
    ),
    key=("mortality_table", "age"),
    rules=(
        Rule("qx", ~col("qx").is_between(0, 1), "is not from 0 to 1", "Divide a rate per mille."),
        Rule(
            "age",
            (col("age").diff() > 1).over("mortality_table", order_by="age"),
            "follows a missing age",
            "Give every age from the table's first to its last.",
        ),
    ),
)

PROFITS = InputKind(
    "profits",
    "The results of participating business, for the dividend reserve.",
    (
        SEGMENT,
        CURRENCY,
        _may("contract", "text", "policy_id", "contrato", "póliza"),
        _need("date", "date", "period end", "fecha"),
        _may("earned_premium", "amount", "prima devengada"),
        _may("claims", "amount", "siniestros"),
        _may("commission", "amount", "comisión"),
        _may("expenses", "amount", "gastos"),
        _may("ceded_premium", "amount", "prima cedida"),
        _may("recovered_claims", "amount", "siniestros recuperados"),
        _may("dividends_paid", "amount", "dividendos pagados"),
    ),
    key=("segment", "currency", "contract", "date"),
)

FUND_MOVEMENTS = InputKind(
    "fund_movements",
    "Opening balances, draws and other entries of the catastrophe funds.",
    (
        Column("fund", "text", True, ("fondo", "reserva"), choices=FUNDS),
        CURRENCY,
        _need("date", "date", "fecha"),
        Column("type", "text", True, ("tipo", "movimiento"), choices=MOVEMENTS),
        _need("amount", "amount", "importe", "monto", least=0),
        _may("reference", "text", "referencia", "folio"),
    ),
    key=("fund", "currency", "date", "type", "reference"),
    rules=(
        Rule(
            "date",
            (col("type") == "opening")
            & (col("date").dt.day() != 1)
            & (col("date") != col("date").dt.month_end()),
            "puts an opening balance inside a month",
            "Date it the first or the last day of a month.",
        ),
    ),
)

INDICES = InputKind(
    "indices",
    "Monthly interest on the funds, the consumer price index and the value of the UDI.",
    (
        CURRENCY,
        _need("date", "date", "month", "fecha", "mes"),
        _may("interest", "number", "cetes", "tasa", "interés"),
        _may("price_index", "number", "cpi", "inpc"),
        _may("udi", "number", "udis"),
    ),
    key=("currency", "date"),
    rules=(_rate("interest"), *_positive("price_index", "udi")),
)

QUAKE_SOURCES = InputKind(
    "quake_sources",
    "Seismic sources: where each is, and how often it gives each magnitude.",
    (
        _need("source", "text", "fuente"),
        *PLACE,
        _need("depth", "number", "profundidad", least=0),
        _need("law", "text", "ley"),
        _need("rate", "number", "tasa"),
        _need("min_magnitude", "number", "magnitud mínima"),
        _need("max_magnitude", "number", "magnitud máxima"),
        _may("beta", "number"),
        _may("mean_magnitude", "number", "magnitud media"),
        _may("magnitude_sd", "number", "desviación"),
    ),
    key=("source",),
    rules=(
        *ON_EARTH,
        *_positive("rate", "beta", "magnitude_sd"),
        Rule(
            "max_magnitude",
            col("max_magnitude") <= col("min_magnitude"),
            "is not above the min_magnitude",
            "Correct one of them.",
        ),
        Rule(
            "beta",
            (col("beta").is_null() == col("mean_magnitude").is_null())
            | (col("mean_magnitude").is_null() != col("magnitude_sd").is_null()),
            "does not pick one law of magnitudes",
            "Give either beta, or both mean_magnitude and magnitude_sd.",
        ),
    ),
)

QUAKE_ATTENUATION = InputKind(
    "quake_attenuation",
    "Attenuation laws: median spectral acceleration by magnitude, distance and period.",
    (
        _need("law", "text", "ley"),
        _may("period", "number", "periodo", least=0),
        _need("magnitude", "number", "magnitud"),
        _need("distance", "number", "distancia"),
        _need("intensity", "number", "intensidad", "sa"),
        _need("sigma", "number", least=0),
    ),
    key=("law", "period", "magnitude", "distance"),
    rules=tuple(_positive("distance", "intensity")),
)

_STRUCTURAL = ("beta1", "beta2", "beta3", "beta4", "eta", "storey_height", "median_drift", "rho")
QUAKE_VULNERABILITY = InputKind(
    "quake_vulnerability",
    "How each type of structure is damaged by shaking.",
    (
        _need("structure", "text", "estructura"),
        *(_need(name, "number") for name in (*_STRUCTURAL, "max_variance", "peak_damage", "r")),
    ),
    key=("structure",),
    rules=(
        *_positive(*_STRUCTURAL, "max_variance"),
        Rule("r", col("r") <= 1, "is not above 1", "Correct it."),
        Rule(
            "max_variance",
            col("max_variance") >= col("peak_damage") * (1 - col("peak_damage")),
            "is more than a damage with mean peak_damage can vary",
            "Keep peak_damage between 0 and 1, and this below peak_damage x (1 - peak_damage).",
        ),
    ),
)

_TERMS = {"deductible": "deducible", "limit": "límite", "coinsurance": "coaseguro"}
_OTHER_TERMS = [f"{cover}_{term}" for cover in ("contents", "consequential") for term in _TERMS]
BUILDINGS = InputKind(
    "buildings",
    "The buildings insured against earthquake.",
    (
        _need("building_id", "text", "building", "inmueble", "ubicación"),
        _may("group_id", "text", "group", "grupo"),
        CURRENCY,
        START,
        END,
        *PLACE,
        _may("structure", "text", "estructura"),
        _may("storeys", "integer", "floors", "pisos", "niveles", least=1),
        _need("value", "amount", "valor", "sum insured", "suma asegurada", least=0),
        _may("contents", "amount", "contenidos", least=0),
        _may("consequential", "amount", "consecuenciales", least=0),
        *(_may(term, "number", spanish) for term, spanish in _TERMS.items()),
        *(_may(term, "number") for term in _OTHER_TERMS),
        RETAINED,
        _may("site_factor", "number", "factor de sitio"),
        _may("aggravation", "number", "agravación"),
    ),
    key=("building_id", "start_date"),
    rules=(
        _not_before("end_date", "start_date"),
        *ON_EARTH,
        *_shares(*_TERMS, *_OTHER_TERMS, "retained_share"),
        *_positive("site_factor", "aggravation"),
        *(
            Rule(
                f"{cover}limit",
                pl.coalesce(f"{cover}limit", "limit")
                < pl.coalesce(f"{cover}deductible", "deductible"),
                "is below the deductible",
                "Both are shares of the value, counted from the ground up.",
            )
            for cover in ("", "contents_", "consequential_")
        ),
        Rule(
            "storeys",
            col("storeys").is_null() & col("structure").is_not_null(),
            "is missing",
            "Give it, or leave structure empty to value the building at the flat rate.",
        ),
    ),
)

BOND_CURVES = InputKind(
    "bond_curves",
    "Prices of risk-free and risky zero-coupon bonds that pay 1, for the credit premium.",
    (
        SEGMENT,
        CURRENCY,
        _need("date", "date", "fecha"),
        _need("term", "number", "plazo"),
        _need("risk_free", "number", "sin riesgo"),
        _need("risky", "number", "con riesgo"),
    ),
    key=("segment", "currency", "date", "term"),
    rules=(
        *_positive("term", "risky"),
        Rule("risk_free", col("risk_free") > 2, "is not a price for 1", "Divide by the nominal."),
        Rule(
            "risky",
            col("risky") > col("risk_free"),
            "is above the risk-free price",
            "Give prices, not yields, and check that the columns are not swapped.",
        ),
    ),
)

KINDS: tuple[InputKind, ...] = (
    POLICIES,
    LIFE_POLICIES,
    MORTALITY,
    PROFITS,
    FUND_MOVEMENTS,
    INDICES,
    QUAKE_SOURCES,
    QUAKE_ATTENUATION,
    QUAKE_VULNERABILITY,
    BUILDINGS,
    BOND_CURVES,
)
