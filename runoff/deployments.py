"""What a Prefect deployment names. Coming through `runoff` finds our `flows`, not a user's."""

from flows.deployments import check_owner
from flows.prefect_flows import backfill, monthly
from flows.tether import end_with_serve

end_with_serve()

__all__ = ["backfill", "check_owner", "monthly"]
