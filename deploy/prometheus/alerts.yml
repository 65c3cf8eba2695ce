# One job is one cluster. If yours is not called graphdb, change the first rule.
groups:
  - name: graphdb
    rules:
      - alert: GraphDbNodeDown
        expr: up{job="graphdb"} == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} does not answer. Of three nodes, the loss of another stops writes.'
      - alert: GraphDbNoLeader
        expr: max by (job) (graphdb_is_leader) == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No node leads, so nothing can be written.
      - alert: GraphDbNodeCutOff
        expr: graphdb_has_leader == 0 and on (job) max by (job) (graphdb_is_leader) == 1
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} does not hear the leader, and its reads are stale.'
      - alert: GraphDbStoreDamaged
        expr: graphdb_store_damaged == 1 or increase(graphdb_store_repairs_total[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} found its store damaged. It repairs itself, but check its disk.'
      - alert: GraphDbDamageFound
        expr: increase(graphdb_store_damage_found_total[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: 'A read or the scrub met damage on {{ $labels.instance }}. A node without peers needs its backup.'
      - alert: GraphDbScrubStalled
        expr: increase(graphdb_scrub_bytes_total[1d]) == 0 and graphdb_scrub_bytes_total > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} has not checked its store for a day.'
      - alert: GraphDbWalArchiveBehind
        expr: graphdb_wal_archive_lag_seconds > 120
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'The WAL of {{ $labels.instance }} is not being archived, and grows on its disk. Its log has the cause.'
      - alert: GraphDbChangeArchiveBehind
        expr: graphdb_change_archive_lag_seconds > 600
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} cannot archive changes, and its WAL grows on its disk. Its log has the cause.'
      - alert: GraphDbBackupOverdue
        expr: graphdb_backup_overdue_seconds > 3600
        labels: { severity: critical }
        annotations:
          summary: 'A scheduled backup is over an hour late. The log of {{ $labels.instance }} has the cause.'
      - alert: GraphDbFrequentElections
        expr: max by (job) (increase(graphdb_elections_total[15m])) > 5
        labels: { severity: warning }
        annotations:
          summary: The leader keeps changing. Look at the network, and at disks and CPU.
      - alert: GraphDbFollowerBehind
        expr: graphdb_follower_lag_entries > 10000
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.peer }} is far behind the leader.'
      - alert: GraphDbSlowDisk
        expr: histogram_quantile(0.99, rate(graphdb_wal_sync_duration_seconds_bucket[5m])) > 0.25
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'The disk of {{ $labels.instance }} is slow to sync, which every write waits for.'
      - alert: GraphDbServerErrors
        expr: rate(graphdb_http_server_errors_total[5m]) / rate(graphdb_http_requests_total[5m]) > 0.05
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} answers over 5% of requests with a 5xx.'
      - alert: GraphDbLoginFailures
        expr: rate(graphdb_auth_failures_total[5m]) > 0.2
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} keeps being sent wrong credentials.'
      - alert: GraphDbCertificateExpiring
        expr: graphdb_tls_expiry_timestamp_seconds - time() < 14 * 86400
        labels: { severity: warning }
        annotations:
          summary: 'The certificate of {{ $labels.instance }} expires within 14 days.'
