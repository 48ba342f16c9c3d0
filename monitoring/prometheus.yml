global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

# With an API key, give each job `authorization: {credentials_file: FILE}`. Remove the jobs of services that you do not run.
scrape_configs:
  - job_name: rewardloop-trainer
    static_configs: [{ targets: ["127.0.0.1:8100"] }]
  - job_name: rewardloop-policy
    static_configs: [{ targets: ["127.0.0.1:8101"] }]
  - job_name: rewardloop-reference
    static_configs: [{ targets: ["127.0.0.1:8102"] }]
  - job_name: rewardloop-verifier
    static_configs: [{ targets: ["127.0.0.1:8103"] }]
  - job_name: rewardloop-judge
    static_configs: [{ targets: ["127.0.0.1:8104"] }]
  - job_name: rewardloop-sandbox
    static_configs: [{ targets: ["127.0.0.1:8105"] }]
