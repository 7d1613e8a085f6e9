# Example Prometheus alerts for dchkd, scraped as the job "dchkd".
groups:
  - name: dchkd
    rules:
      - alert: DchkdDown
        expr: up{job="dchkd"} == 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} does not answer its scrape"

      - alert: DchkdUnhealthy
        expr: dchkd_healthy == 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} cannot call names free; its /healthz says why"

      - alert: DchkdZoneGap
        expr: dchkd_zone_gap == 1
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.zone }} has a gap ({{ $labels.cause }}); {{ $labels.cure }}"

      - alert: DchkdZoneAging
        expr: dchkd_zone_age_seconds > 0.75 * dchkd_zone_max_age_seconds
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.zone }} nears its max-age; look at the imports and heartbeats"

      - alert: DchkdZoneShrank
        expr: dchkd_zone_names < 0.95 * dchkd_zone_names offset 1h
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.zone }} lost over 5% of its names within an hour"

      - alert: DchkdFleetLagging
        expr: dchkd_fleet_lag_seconds > 30
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} is {{ $value | humanizeDuration }} behind its source"

      - alert: DchkdOverloaded
        expr: rate(dchkd_dropped_total{reason="kernel"}[5m]) > 10
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} loses datagrams before it reads them; add workers"

      - alert: DchkdAtCeiling
        expr: rate(dchkd_limited_total{limit="ceiling"}[5m]) > 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} is at its ceiling: unlisted clients lose answers"

      - alert: DchkdLimitsOff
        expr: dchkd_limits_enforced == 0
        for: 1d
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} enforces no limits, so it can be used to amplify floods"

      - alert: DchkdWorkerDied
        expr: increase(dchkd_worker_restarts_total[15m]) > 0
        labels: {severity: ticket}
        annotations:
          summary: "A worker of {{ $labels.instance }} died; the log says how"

      - alert: DchkdReloadFailed
        expr: dchkd_last_reload_failed == 1
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} runs on an old configuration, and would not restart"
