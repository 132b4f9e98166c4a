"""The benchmarks, in the order of the table."""

from benchmarks.speed import alone, beside_peer, beside_release, by_claim, edits, reinsured

BENCHMARKS = {
    each.__name__: each
    for each in (
        beside_peer.one_triangle,
        beside_peer.many_triangles,
        beside_peer.bootstrap,
        beside_peer.csv_to_reserves,
        alone.ingest,
        beside_release.new_month,
        alone.backfill,
        reinsured.treaties,
        by_claim.claim_level,
        alone.every_method,
        beside_release.default_refresh,
        alone.start_up,
        alone.more_rows,
        alone.more_segments,
        alone.waiting,
        edits.review_edit,
    )
}
