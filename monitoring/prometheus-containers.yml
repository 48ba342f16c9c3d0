# For Compose and Kubernetes, where a service's name has one address for each replica.
global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: rewardloop-trainer
    dns_sd_configs: [{ names: [trainer], type: A, port: 8100 }]
    authorization: { credentials_file: /run/secrets/api_key }
  - job_name: rewardloop-policy
    dns_sd_configs: [{ names: [policy], type: A, port: 8101 }]
    authorization: { credentials_file: /run/secrets/api_key }
  - job_name: rewardloop-reference
    dns_sd_configs: [{ names: [reference], type: A, port: 8102 }]
    authorization: { credentials_file: /run/secrets/api_key }
  - job_name: rewardloop-verifier
    dns_sd_configs: [{ names: [verifier], type: A, port: 8103 }]
    authorization: { credentials_file: /run/secrets/api_key }
  - job_name: rewardloop-judge
    dns_sd_configs: [{ names: [judge], type: A, port: 8104 }]
    authorization: { credentials_file: /run/secrets/api_key }
  - job_name: rewardloop-sandbox
    dns_sd_configs: [{ names: [sandbox], type: A, port: 8105 }]
    authorization: { credentials_file: /run/secrets/api_key }
