# Deploys Runoff to a Prefect server with a process worker. See docs/operating.md.
#
#   export RUNOFF_PROJECT=/full/path/to/the/project
#   prefect worker start --pool runoff --type process --install-policy never
#   prefect --no-prompt deploy --all
name: runoff

# Runoff is installed where the worker runs, so there is no code to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $RUNOFF_PROJECT }}"

deployments:
  - name: monthly
    description: Loads the inbox and values the month that ended before the scheduled time.
    entrypoint: flows.prefect_flows.monthly
    parameters:
      project: "{{ $RUNOFF_PROJECT }}"
    schedules:
      - cron: "0 6 5 * *"
        timezone: UTC
    concurrency_limit: 1
    work_pool:
      name: runoff

  - name: backfill
    description: Values every month end from `first` to `last`.
    entrypoint: flows.prefect_flows.backfill
    parameters:
      project: "{{ $RUNOFF_PROJECT }}"
    concurrency_limit: 1
    work_pool:
      name: runoff
