global:
  scrape_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: graphdb
    # graphdb token create prometheus --role reader > graphdb-token
    authorization:
      credentials_file: graphdb-token
    # Each node by itself, and not the load balancer.
    static_configs:
      - targets: ['a:7474', 'b:7474', 'c:7474']
