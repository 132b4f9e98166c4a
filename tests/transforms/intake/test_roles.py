"""Every column of a claims file gets a role, is harmless, or stops the load."""

import re
import tomllib

import polars as pl
import pytest

from schemas.errors import DataError
from schemas.settings.input import InputSettings
from tests.exports import column, read, write
from tests.paths import outside
from transforms.intake import find_sources, guess_columns, read_claims

# Three claims' totals to date. The third is closed.
PAID, CASE, FEES = [1500, 2000, 730], [4000, 1250, 0], [200, 0, 45]
BACK, SALVAGE, FEES_DUE = [400, 0, 130], [0, 310, 0], [90, 60, 0]
MEDICAL = [0, 820, 115]


def plus(*columns):
    return [sum(row) for row in zip(*columns, strict=True)]


def minus(column):
    return [-value for value in column]


def table(start, rows, columns):
    lines = [[start, *columns], *zip(rows, *columns.values(), strict=True)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def balances(columns):
    rows = [f"C{n},2023-03-1{n},2023-12-31" for n in (3, 4, 5)]
    return table("Claim No,Loss Date,Evaluation Date", rows, columns)


def typed(columns, types=("Reserve", "Payment", "Payment", "Payment")):
    rows = [f"C1,2023-03-14,2023-0{n}-20,{kind}" for n, kind in enumerate(types, 3)]
    return table("Claim No,Loss Date,Posting Date,Transaction Type", rows, columns)


def totals(reading):
    """Paid, case reserve and expense."""
    assert reading.bad_rows.is_empty(), reading.bad_rows.rows()
    rows = reading.rows.collect()
    if reading.layout == "typed":
        of = dict(rows.group_by("type").agg(pl.col("amount").sum()).rows())
        paid = of.get("payment", 0)
        return paid, of.get("report", 0) - paid, of.get("expense", 0)
    case = pl.coalesce("case", pl.col("reported") - pl.col("paid"))
    return rows.select(pl.sum("paid"), case.sum(), pl.sum("expense")).row(0)


GROSS, NET = (4230, 5250, 0), (3700, 5250, 0)
WITH_FEES = (4230, 5250, 245)
BASE = {"Paid": PAID, "Outstanding": CASE}
READ = {
    "o/s": ({"Paid": PAID, "O/S Balance": CASE}, GROSS),
    "run together": ({"pdtodate": PAID, "Paid": PAID, "resvamt": CASE}, GROSS),
    "mexican": ({"IMP_PAGADO": PAID, "Saldo Rva. Pendiente": CASE}, GROSS),
    "portuguese": ({"Valor Pago": PAID, "Saldo PSL": CASE, "Despesas Pagas": FEES}, WITH_FEES),
    "recoveries": (BASE | {"Recuperaciones": BACK}, NET),
    "negative recoveries": (BASE | {"Subro Received": minus(BACK)}, NET),
    "salvage too": (BASE | {"Salvamentos": SALVAGE, "Recobros": BACK}, (3390, 5250, 0)),
    "total of recoveries": (
        BASE | {"Salvage": SALVAGE, "Subrogation": BACK, "Total Recoveries": plus(BACK, SALVAGE)},
        (3390, 5250, 0),
    ),
    "paid is net already": (
        {"Gross Paid": PAID, "Recoveries": BACK, "Paid": plus(PAID, minus(BACK)), "OS": CASE}, NET,
    ),
    "net beside gross": (BASE | {"Recoveries": BACK, "Net Paid": plus(PAID, minus(BACK))}, NET),
    "gross incurred": (BASE | {"Recoveries": BACK, "Incurred": plus(PAID, CASE)}, NET),
    "net incurred": (BASE | {"Recoveries": BACK, "Incurred": plus(PAID, CASE, minus(BACK))}, NET),
    "gross incurred alone": ({"Paid": PAID, "Recoveries": BACK, "Incurred": plus(PAID, CASE)}, NET),
    "net incurred alone": (
        {"Paid": PAID, "Recoveries": BACK, "Incurred": plus(PAID, CASE, minus(BACK))}, NET,
    ),
    "total holds expense": (
        {"Indemnización": PAID, "Gastos": FEES, "Total Pagado": plus(PAID, FEES), "Reserva": CASE},
        WITH_FEES,
    ),
    "its part has no known name": (
        {"K1": PAID, "ALAE": FEES, "Paid": plus(PAID, FEES), "Reserve": CASE}, WITH_FEES,
    ),
    "rival totals": (
        {"Loss Paid": PAID, "ALAE Paid": FEES, "Total Paid": plus(PAID, FEES), "OS": CASE},
        WITH_FEES,
    ),
    "incurred has fees": (BASE | {"ALAE": FEES, "Incurred": plus(PAID, CASE, FEES)}, WITH_FEES),
    "incurred alone holds expense": (
        {"Paid": PAID, "ALAE": FEES, "Total Incurred": plus(PAID, CASE, FEES)}, WITH_FEES,
    ),
    "each with paid and reserve": (
        {
            "Indemnity Paid": PAID, "Indemnity Reserve": CASE, "Expense Paid": FEES,
            "Expense Reserve": FEES_DUE, "Total Paid": plus(PAID, FEES),
            "Total Reserve": plus(CASE, FEES_DUE),
            "Total Incurred": plus(PAID, CASE, FEES, FEES_DUE),
        },
        WITH_FEES,
    ),
    "the same with no totals": (
        {"Pago Indemnización": PAID, "Reserva Indemnización": CASE, "Pago Gastos": FEES,
         "Reserva Gastos": FEES_DUE},
        WITH_FEES,
    ),
    "parts with no total": (
        {"Indemnity Paid": PAID, "Medical Paid": MEDICAL, "Reserve": CASE}, (5165, 5250, 0),
    ),
    "an unknown sum": (BASE | {"ZT": plus(PAID, CASE)}, GROSS),
    "the month beside the total": (BASE | {"Paid This Month": [100, 0, 730]}, GROSS),
}  # fmt: skip


@pytest.mark.parametrize("shape", READ)
def test_figures_are_put_together(tmp_path, shape):
    columns, right = READ[shape]
    assert totals(read(tmp_path, balances(columns))) == right


@pytest.mark.slow
@pytest.mark.parametrize("shape", READ)
def test_the_guessed_mapping_gives_the_same_figures(tmp_path, shape):
    columns, right = READ[shape]
    mapping, _, _ = guess_columns(write(tmp_path, balances(columns)), InputSettings())
    assert totals(read(tmp_path, balances(columns), columns=mapping)) == right


HARMLESS = {
    "Deductible": [500, 1000, 0], "Deducible Aplicado": [512.5, 0, 250], "Franquia": [500] * 3,
    "Policy Limit": [100000, 50000, 250000], "Prima Neta": [812.44, 1200.1, 640],
    "Suma Asegurada": [250000, 90000, 1000000], "Sum Insured": [250000, 90000, 1000000],
    "Importância Segurada": [25000, 9000, 100], "Postcode": [2000, 4000, 800],
    "C.P.": [6600, 44100, 3100], "Edad": [34, 51, 102], "Teléfono": [5512345678, 3312345600, 81234],
    "Policy Number": [1200, 450000, 77], "Póliza": [1200, 450000, 77], "Days Open": [300, 0, 150],
    "Monto Reclamado": [9000, 4000, 800], "Ceded Paid": [750, 1000, 365], "IVA": [240, 320, 116.8],
    "Salvage": ["Y", "N", "N"], "Recovery Flag": [1, 0, 1], "Status": ["A", "C", "C"],
    "Forma de pago": ["Débito", "Crédito", "Débito"], "Naturaleza": ["Robo", "Choque", "Robo"],
    "Row": [101, 102, 103], "UW Year": [2022, 2023, 2023], "Zq": [48213, 90417, 33871],
    "Closed Date": [45100, "", 45250], "Tipo de Cambio": [3950.25, 4010.5, 4100], "Sexo": "HMH",
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("header", HARMLESS)
def test_a_column_that_describes_the_claim_stops_nothing(tmp_path, header):
    assert totals(read(tmp_path, balances(BASE | {header: HARMLESS[header]}))) == GROSS
    content = typed({"Amount": [5000, 1000, 200], header: HARMLESS[header]}, TYPES[:3])
    assert totals(read(tmp_path, content)) == (1200, 3800, 0)


TYPES = ("Reserve", "Payment", "Payment", "Payment")
AMOUNTS, REVERSED = [5000, 1000, 300, 200], (1100, 3900, 0)
SIDES = {
    "letters": {"Amount": AMOUNTS, "D/C": "DDDC"},
    "debe y haber": {"Importe": AMOUNTS, "Debe/Haber": "DDDH"},
    "cargo y abono": {"Importe": AMOUNTS, "Cargo/Abono": "CCCA"},
    "words": {"Valor": AMOUNTS, "Natureza": ["Débito"] * 3 + ["Crédito"]},
    "signs": {"Monto": AMOUNTS, "Signo": "+++-"},
    "run together": {"Amount": AMOUNTS, "DRCR_IND": ["DR"] * 3 + ["CR"]},
    "signed already": {"Amount": [5000, 1000, 300, -200], "Dr/Cr": "DDDC"},
    "two columns": {"Debe": [5000, 1000, 300, 0], "Haber": [0, 0, 0, 200]},
    "two amounts": {"Debit Amount": [5000, 1000, 300, ""], "Credit Amount": ["", "", "", 200]},
    "negative credits": {"Cargos": [5000, 1000, 300, ""], "Abonos": ["", "", "", -200]},
    "beside their net": {
        "Debit": [5000, 1000, 300, 0], "Credit": [0, 0, 0, 200], "Amount": [5000, 1000, 300, -200],
    },
    "an echo": {"Amount": [5000, 1000, 300, -200], "Pagos": [0, 1000, 300, -200]},
    "and no sign": {"Debe": [5000, 1000, 300, 0], "Haber": [0, 0, 0, 200], "Monto": AMOUNTS},
    "at a rate": {
        "Importe": [5000, 1000, 300, -200], "TC": [17, 17.5, 18, 17.5],
        "Importe Original": [85000, 17500, 5400, -3500],
    },
    "a running balance": {"Amount": [5000, 1000, 300, -200], "Saldo": [5000, 4000, 3700, 3900]},
}  # fmt: skip


@pytest.mark.parametrize("shape", SIDES)
def test_a_credit_reverses(tmp_path, shape):
    assert totals(read(tmp_path, typed(SIDES[shape]))) == REVERSED


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "words",
    [
        ("Reserva inicial", "Ajuste de menos", "Pago", "Cancelación de pago"),
        ("APERTURA", "Disminución de reserva", "Finiquito", "Reverso de pago"),
        ("Constituição", "Redução de reserva", "Pagamento", "Estorno de pagamento"),
    ],
)
def test_a_word_that_lowers_does_so_with_either_sign(tmp_path, words, sign):
    content = typed({"Monto": [5000, sign * 700, 1000, sign * 200]}, words)
    assert totals(read(tmp_path, content)) == (800, 3500, 0)


COSTS = {"Amount": AMOUNTS, "Cost Type": ["Indemnity", "Indemnity", "Expense", "Indemnity"]}
FOLIOS = balances(BASE).replace("Claim No", "Folio").replace("Evaluation Date", "Fecha")
# The file, the start of the remedy that is true of it, and the right figures.
STOPS = {
    "unknown reserve": (balances({"Paid": PAID, "RSP_X9": CASE}), "case = ", GROSS),
    "unknown codes or reserve": (
        balances({"Paid": PAID, "Zq": [4001, 1248, 1001]}), "case = ", (4230, 6250, 0),
    ),
    "a qualified reserve": (balances({"Paid": PAID, "Reserva sin IVA": CASE}), "case = ", GROSS),
    "too short to tell": (balances(BASE | {"Exp": [7712, 310, 45]}), "ignore_columns = ", GROSS),
    "reserves in a column of their own": (
        typed({"Amount": [0, 1000, 300, -200], "Reserve": [5000, 0, 0, 0]}), "amount = ", REVERSED,
    ),
    "unknown incurred": (balances({"Paid": PAID, "W": plus(PAID, CASE)}), "reported = ", GROSS),
    "unknown recovery": (balances(BASE | {"Terceros": BACK}), "recovery = ", NET),
    "unknown expense": (balances(BASE | {"Peritos": [200, 0, 45.0]}), "expense = ", WITH_FEES),
    "more paid": (balances(BASE | {"Hospital": MEDICAL}), "paid = ", (5165, 5250, 0)),
    "harmless": (balances(BASE | {"Bono": MEDICAL}), "ignore_columns = ", GROSS),
    "between incurred and its parts": (
        balances(BASE | {"Q": BACK, "Incurred": plus(PAID, CASE, minus(BACK))}), "recovery = ", NET,
    ),
    "net of what": (
        balances({"Net Paid": plus(PAID, minus(BACK)), "OS": CASE, "Recoveries": BACK}),
        "ignore_columns = ", NET,
    ),
    "net of reinsurance": (
        balances({"Net Paid": PAID, "OS": CASE, "Recoveries": BACK}), "recovery = ", NET,
    ),
    "recoveries of both signs": (
        balances(BASE | {"Recoveries": [600, 0, -70]}), 'paid = "Paid -', NET,
    ),
    "incurred net or gross": (
        balances({"Paid": PAID, "Incurred": plus(PAID, CASE), "Recoveries": [530, 0, 0]}),
        'reported = "Incurred -', NET,
    ),
    "a total reserve": (
        balances({"Paid": PAID, "Total Reserve": plus(CASE, FEES_DUE), "ALAE Reserve": FEES_DUE}),
        'case = "Total Reserve -', GROSS,
    ),
    "rivals": (
        balances({"Pago Daños": PAID, "Pago Siniestro": MEDICAL, "OS": CASE}),
        'paid = "Pago Daños +', (5165, 5250, 0),
    ),
    "unknown flag": (typed({"Amount": AMOUNTS, "T1": "DDDH"}), "sign = ", REVERSED),
    "a second amount": (
        typed({"Amount": [5000, 1000, 0, 0], "Importe 2 B": [0, 0, 300, -200]}), "amount = ",
        REVERSED,
    ),
    "payments are credits": (
        typed({"Amount": AMOUNTS, "D/C": "DCCD"}), 'credit_increases = ["', REVERSED,
    ),
    "all are credits": (
        typed({"Debit": [0, 0, 0, 200], "Credit": [5000, 1000, 300, 0]}), 'credit_increases = ["',
        REVERSED,
    ),
    "a month of reversals": (
        typed({"Amount": AMOUNTS, "D/C": "DDCC"}), "credit_increases = []", (500, 4500, 0),
    ),
    "in and out": (typed({"Amount": AMOUNTS, "Way": ["Out"] * 3 + ["In"]}), "sign = ", REVERSED),
    "a recovered deductible": (balances(BASE | {"Deducible Recuperado": BACK}), "recovery = ", NET),
    "a cost type": (typed(COSTS), "type = ", (1200, 3800, 300)),
    "the only likely id": (FOLIOS, 'claim_id = "F', GROSS),
}  # fmt: skip


def follow(error, start):
    """The settings that an error offers, from its own words."""
    offers = re.findall(r'\w+ = (?:"[^"]*"|\[[^]]*\])', str(error))
    chosen = [next(offer for offer in offers if offer.startswith(start))]
    settings = tomllib.loads("\n".join(chosen))
    return settings if start.startswith(("ignore", "credit")) else {"columns": settings}


@pytest.mark.slow
@pytest.mark.parametrize("doubt", STOPS)
def test_a_doubt_stops_the_load_and_its_remedy_works(tmp_path, doubt):
    content, remedy, right = STOPS[doubt]
    layout = {"layout": "balances"} if content is FOLIOS else {}
    with pytest.raises(DataError) as stop:
        read(tmp_path, content)
    assert totals(read(tmp_path, content, **layout, **follow(stop.value, remedy))) == right


def test_a_mapped_total_may_not_count_expense_twice(tmp_path):
    content = balances(READ["rival totals"][0])
    columns = {"paid": "Total Paid", "expense": "ALAE Paid"}
    with pytest.raises(DataError, match="count twice") as stop:
        read(tmp_path, content, columns=columns)
    for remedy, right in (("paid", WITH_FEES), ("expense", (4475, 5250, 0))):
        mended = columns | follow(stop.value, remedy)["columns"]
        assert totals(read(tmp_path, content, columns=mended)) == right


def test_voided_payments_are_asked_about(tmp_path):
    content = typed({"Amount": AMOUNTS, "Status": ["", "Cleared", "Void", "Cleared"]})
    with pytest.raises(DataError, match='"Void" on line 4') as stop:
        read(tmp_path, content)
    types = {"Payment Cleared": "payment", "Payment Void": "ignore"}
    reading = read(tmp_path, content, types=types, **follow(stop.value, "type"))
    assert totals(reading) == (1200, 3800, 0)


def test_initials_for_indemnity_and_expense_are_asked_about(tmp_path):
    content = typed({"Amount": AMOUNTS, "I/E": "IIEI"})
    with pytest.raises(DataError) as stop:
        read(tmp_path, content)
    types = {"Reserve I": "report", "Payment I": "payment", "Payment E": "expense"}
    reading = read(tmp_path, content, types=types, **follow(stop.value, "type"))
    assert totals(reading) == (1200, 3800, 300)


def test_a_decrease_written_both_ways_is_asked_about(tmp_path):
    content = typed({"Monto": [5000, 700, -100]}, ("Reserva", "Disminución", "Disminución"))
    with pytest.raises(DataError, match="positive on line 3 and negative on line 4"):
        read(tmp_path, content)
    assert totals(read(tmp_path, content, types={"Disminución": "report"})) == (0, 5600, 0)


@pytest.mark.parametrize(("header", "usual", "last"), [("X7", "", "350.25"), ("X7", "D", "C")])
def test_what_first_shows_on_the_last_line_is_seen(tmp_path, header, usual, last):
    rows = "".join(f"C{n},2023-03-14,2023-04-20,Payment,{n}.10,{usual}\n" for n in range(1, 5000))
    start = f"Claim No,Loss Date,Posting Date,Transaction Type,Amount,{header}\n"
    with pytest.raises(DataError, match="X7"):
        read(tmp_path, f"{start}{rows}C0,2023-03-14,2023-04-20,Payment,9.5,{last}\n")


def test_an_unknown_currency_column_is_asked_about(tmp_path):
    content = balances(BASE | {"U": ["MXN", "USD", "MXN"]})
    with pytest.raises(DataError) as stop:
        read(tmp_path, content)
    reading = read(tmp_path, content, **follow(stop.value, "currency"))
    assert column(reading, "currency") == ["MXN", "USD", "MXN"]


@pytest.mark.parametrize("dollars", ["US$ 500", "USD 500", "500 US$", "U$S 500", "R$ 500"])
def test_a_named_dollar_is_not_the_bare_one(tmp_path, dollars):
    content = typed({"Amount": [dollars, "$ 9000"]}, TYPES[1:3])
    try:
        assert not read(tmp_path, content).bad_rows.is_empty()
    except DataError as error:
        assert "different currencies" in str(error)


@pytest.mark.slow
def test_real_balances_that_often_fall_are_not_taken_for_changes(tmp_path):
    path, settings = outside("claims/maketri_ClaimDetail.csv"), InputSettings()
    with pytest.raises(DataError, match="changes or totals"):
        read_claims(find_sources([path], settings)[0], settings, tmp_path)


@pytest.mark.slow
def test_real_balances_with_no_mapping_have_their_case_reserves(tmp_path):
    path, settings = outside("claims/maketri_ClaimDetail.csv"), InputSettings(layout="balances")
    reading = read_claims(find_sources([path], settings)[0], settings, tmp_path)
    rows, file = reading.rows.collect(), pl.read_csv(path, infer_schema_length=None)
    names = {"paid": "indemnitypaid", "reported": "indemnityincd", "expense": "expensepaid"}
    for ours, theirs in names.items():
        assert float(rows[ours].sum()) == pytest.approx(file[theirs].sum(), abs=1)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Ind", ["D", "D", "D", "C"]),
        ("Marca", ["Loss", "Loss", "Expense", "Loss"]),
        ("Ind", ["OK", "OK", "VOID", "OK"]),
    ],
)
def test_naming_a_column_as_an_attribute_settles_no_doubt_about_it(tmp_path, header, values):
    content, named = typed({"Amount": [900, 100, 50, 20], header: values}), {"mark": header}
    with pytest.raises(DataError, match=f"(?s)may change the figures.*{header}"):
        read(tmp_path, content, attributes=named)
    reading = read(tmp_path, content, attributes=named, ignore_columns=[header])
    assert totals(reading) == (170, 730, 0) and column(reading, "attribute_mark") == values
