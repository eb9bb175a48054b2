# Scrapes the nodes in targets.yml on this machine. docs/monitoring.md covers other machines.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alert for a lost node looks for this job name.
  - job_name: qkd
    file_sd_configs:
      - files: [targets.yml]
