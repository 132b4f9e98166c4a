"""Treaties worked out one claim at a time, as on paper, to hold the vectorised ones against."""

from collections import defaultdict
from math import inf


def plain_cession(treaties, claims, amounts, deflated=None):
    """For each treaty, a dict of the claims' recoveries; and the reinstatement premium of each.

    A claim is a dict with segment, year, and perhaps event and sum_insured. A treaty is its TOML
    table, with `years` for its origins. `deflated` has each claim's amount at base prices, over it.
    """
    left, kept = dict(amounts), dict.fromkeys(amounts, 1.0)
    ceded, premiums = {}, {}
    for treaty in treaties:
        covered = {
            key: claim
            for key, claim in claims.items()
            if key in amounts
            and claim["segment"] in treaty.get("segments", [claim["segment"]])
            and claim["year"] in treaty.get("years", [claim["year"]])
        }
        if treaty["kind"] == "excess_of_loss":
            # A further layer gets back what the other layers of its tower have taken.
            tower = [t["name"] for t in treaties if _foot(t, treaties) == _foot(treaty, treaties)]
            lower = [ceded[name] for name in tower if name in ceded]
            loss = {key: left[key] + sum(each.get(key, 0) for each in lower) for key in covered}
            taken, premiums[treaty["name"]] = _excess(treaty, covered, loss, deflated)
        else:
            taken = {}
            for key, claim in covered.items():
                share = treaty.get("share", 1)
                if treaty["kind"] == "surplus":
                    risk, line = (claim.get("sum_insured") or 0) * kept[key], treaty["retention"]
                    most = treaty["lines"] * line if "lines" in treaty else inf
                    share *= min(risk - line, most) / risk if risk > line else 0
                taken[key] = left[key] * share
                kept[key] *= 1 - share
        for key, amount in taken.items():
            left[key] -= amount
        ceded[treaty["name"]] = taken
    return ceded, premiums


def _foot(treaty, treaties):
    while "above" in treaty:
        [treaty] = [each for each in treaties if each["name"] == treaty["above"]]
    return treaty["name"]


def _excess(treaty, claims, left, deflated):
    losses = defaultdict(list)
    for key, claim in claims.items():
        if "per" not in treaty:
            losses[key].append(key)
        elif claim.get("event"):
            losses[claim["event"]].append(key)
    years, limit = defaultdict(list), treaty.get("limit", inf)
    for keys in losses.values():
        loss, index = sum(left[key] for key in keys), 1
        if "index_base" in treaty and loss > 0:
            real = sum(left[key] * deflated[key] for key in keys)
            if real > 0 and loss / real > 1 + treaty.get("index_franchise", 0) + 1e-12:
                index = loss / real
        layer = min(loss - treaty["retention"] * index, limit * index)
        if layer > 0:
            years[min(claims[key]["year"] for key in keys)].append((keys, loss, layer, index))
    cover, prices = treaty.get("aggregate_limit", inf), treaty.get("reinstatements")
    if prices is not None:
        cover = min(cover, limit * (len(prices) + 1))
    taken, premium, placed = {}, 0, treaty.get("share", 1)
    for hits in years.values():
        used = sum(layer / index for _, _, layer, index in hits)
        recovered = min(max(used - treaty.get("aggregate_deductible", 0), 0), cover)
        for keys, loss, layer, _ in hits:
            for key in keys:
                taken[key] = placed * layer * recovered / used * left[key] / loss
        to_reinstate = max(min(recovered, cover - limit), 0) if prices else 0
        for price in prices or ():
            part = min(to_reinstate, limit)
            premium += placed * treaty.get("premium", 0) * price * part / limit
            to_reinstate -= part
    return taken, premium
