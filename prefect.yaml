name: runoff

deployments:
  - name: monthly
    entrypoint: flows.prefect_flows.refresh
    parameters:
      project: "{{ $RUNOFF_PROJECT }}"
    schedules:
      - cron: "0 6 5 * *"
    work_pool:
      name: runoff
