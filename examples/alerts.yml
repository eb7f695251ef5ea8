# Prometheus rules for a fleet. Scrape the orchestrator's `--http` address, and the agents' if you like,
# in jobs whose names begin with `dpda`. Then name this file under `rule_files`.
groups:
  - name: dpda
    rules:
      - alert: DpdaHardLimitBroken
        expr: dpda_resource_excess > 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "Use and reserve break the {{ $labels.side }} limit of {{ $labels.resource }} by {{ $value }}"
          description: "Raise the total, bring the absent agents back, or declare their devices off."

      - alert: DpdaAgentMissing
        expr: dpda_agent_up == 0 or time() - dpda_agent_last_contact_timestamp_seconds > 120
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "Agent {{ $labels.agent }} is down, cut off or silent"
          description: "What it holds of a hard limit stays reserved until it is back or declared off."

      - alert: DpdaAgentShort
        expr: dpda_agent_shortfall > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "The plan of {{ $labels.agent }} misses its own limits by {{ $value }}"

      - alert: DpdaMuchReserved
        expr: dpda_resource_reserved{side="upper"} > 0.25 * (dpda_resource_limit > 0)
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "Over a quarter of {{ $labels.resource }} is reserved for agents that are absent"

      # Only the orchestrator has `dpda_agent_up`, so the agents do not repeat this.
      - alert: DpdaNoOptimum
        expr: max_over_time(dpda_status{status="optimal"}[5m]) == 0 and on (job, instance) dpda_agent_up
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The fleet at {{ $labels.instance }} has had no optimum for 15 minutes"

      - alert: DpdaCertificateExpires
        expr: >-
          dpda_certificate_expiry_timestamp_seconds - time() < 30 * 86400
          or dpda_agent_certificate_expiry_timestamp_seconds - time() < 30 * 86400
        labels: { severity: warning }
        annotations:
          summary: "The certificate of {{ or $labels.agent $labels.instance }} has {{ humanizeDuration $value }} left"
          description: "`dpda status` gives the date and the remedy."

      - alert: DpdaDaemonDown
        expr: up{job=~"dpda.*"} == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The daemon at {{ $labels.instance }} does not answer"

      - alert: DpdaInputRefused
        expr: increase(dpda_refusals_total{cause=~"input_.*"}[15m]) > 0
        labels: { severity: info }
        annotations:
          summary: "The agent at {{ $labels.instance }} refuses its device's data: {{ $labels.cause }}"
