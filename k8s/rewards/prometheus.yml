global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: rewardloop-verifier
    dns_sd_configs: [{ names: [verifier], type: A, port: 8103 }]
    authorization: { credentials_file: /run/secrets/api_key }
  - job_name: rewardloop-judge
    dns_sd_configs: [{ names: [judge], type: A, port: 8104 }]
    authorization: { credentials_file: /run/secrets/api_key }
  - job_name: rewardloop-sandbox
    dns_sd_configs: [{ names: [sandbox], type: A, port: 8105 }]
    authorization: { credentials_file: /run/secrets/api_key }
