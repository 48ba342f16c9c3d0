# export REWARDLOOP_API_KEY=$(openssl rand -hex 16), then: docker compose up --build
# The rewards alone: docker compose --profile rewards up --build
# With GPUs: docker compose --env-file gpu.env up --build. If you have a .env, put --env-file .env first.
name: rewardloop

x-environment: &environment
  REWARDLOOP_API_KEY: ${REWARDLOOP_API_KEY:?set it to a long random string}
  REWARDLOOP_TRAINER_URL: http://trainer:8100
  REWARDLOOP_POLICY_URL: dns+http://policy:8101
  REWARDLOOP_REFERENCE_URL: dns+http://reference:8102
  REWARDLOOP_VERIFIER_URL: dns+http://verifier:8103
  REWARDLOOP_JUDGE_URL: dns+http://judge:8104
  REWARDLOOP_SANDBOX_URL: dns+http://sandbox:8105

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 60s

x-service: &service
  <<: *confined
  image: rewardloop:cpu
  pull_policy: never
  # Any further REWARDLOOP_ setting goes here.
  env_file: [{ path: .env, required: false }]
  networks: [default, sandbox]
  volumes: [/tmp, "hub:/data/hub", "adapters:/data/adapters"]
  healthcheck: &healthcheck
    test:
      - CMD
      - node
      - -e
      - fetch("http://127.0.0.1:" + process.env.REWARDLOOP_PORT + "/readyz").then(({ ok }) => process.exit(Number(!ok)))
    interval: 10s
    # A model may have to be downloaded first.
    start_period: 30m

# The empty name is the profile that is active when none is chosen.
x-training: &training
  <<: *service
  profiles: ["", gpu]

x-own-files:
  - &config ${REWARDLOOP_CONFIG_FOLDER:-./config}:/config:ro
  - &data ${REWARDLOOP_DATA_FOLDER:-./config/data}:/data/data:ro

x-model: &model
  <<: *environment
  REWARDLOOP_MODEL: ${REWARDLOOP_MODEL:-starter}
  REWARDLOOP_VLLM_URL: ${REWARDLOOP_VLLM_URL:-}
  REWARDLOOP_VLLM_KEY: ${REWARDLOOP_API_KEY}
  REWARDLOOP_ADAPTER_DIR: /data/adapters
  HF_TOKEN: ${HF_TOKEN:-}

services:
  trainer:
    <<: *training
    command: [serve, trainer]
    # A run's lock names its host, so a replacement must have the same name to resume it.
    hostname: trainer
    environment:
      <<: *environment
      REWARDLOOP_PORT: "8100"
      REWARDLOOP_LEARNER_URL: ${REWARDLOOP_LEARNER_URL:-}
      REWARDLOOP_PARALLEL_REQUESTS: ${REWARDLOOP_PARALLEL_REQUESTS:-}
    ports: ["127.0.0.1:8100:8100"]
    volumes: [/tmp, "hub:/data/hub", "runs:/data/runs", *config, *data]

  policy:
    <<: *training
    command: [serve, policy]
    environment: { <<: *model, REWARDLOOP_PORT: "8101" }

  reference:
    <<: *training
    command: [serve, reference]
    environment: { <<: *model, REWARDLOOP_PORT: "8102" }

  verifier:
    <<: *service
    build: { context: ., target: cpu }
    command: [serve, verifier]
    environment:
      <<: *environment
      REWARDLOOP_PORT: "8103"
      REWARDLOOP_CONFIG: /config/rewards.yaml
      REWARDLOOP_DATABASE_DIR: /data/data
    volumes: [/tmp, "journal:/data/journal", *config, *data]

  judge:
    <<: *service
    command: [serve, judge]
    environment:
      <<: *environment
      REWARDLOOP_PORT: "8104"
      REWARDLOOP_JUDGE_ENDPOINT: ${REWARDLOOP_JUDGE_ENDPOINT:-}
      REWARDLOOP_JUDGE_ENDPOINT_MODEL: ${REWARDLOOP_JUDGE_ENDPOINT_MODEL:-}
      REWARDLOOP_JUDGE_ENDPOINT_KEY: ${REWARDLOOP_JUDGE_ENDPOINT_KEY:-}
      REWARDLOOP_JUDGE_MODEL: ${REWARDLOOP_JUDGE_MODEL:-}
      REWARDLOOP_PRM_MODEL: ${REWARDLOOP_PRM_MODEL:-}
      REWARDLOOP_REWARD_MODEL: ${REWARDLOOP_REWARD_MODEL:-}
      HF_TOKEN: ${HF_TOKEN:-}
    volumes: [/tmp, "hub:/data/hub", "runs:/data/runs:ro", *config, *data]

  sandbox:
    <<: *service
    command: [serve, sandbox]
    # That file may hold keys, so only these settings are passed on from it.
    env_file: []
    environment:
      <<: *environment
      REWARDLOOP_PORT: "8105"
      REWARDLOOP_SLOTS: ${REWARDLOOP_SLOTS:-}
      REWARDLOOP_MAX_MEMORY_MB: ${REWARDLOOP_MAX_MEMORY_MB:-}
      REWARDLOOP_MAX_KERNEL_MEMORY_MB: ${REWARDLOOP_MAX_KERNEL_MEMORY_MB:-}
      REWARDLOOP_PRELOAD: ${REWARDLOOP_PRELOAD:-}
    networks: [sandbox]
    volumes: [/tmp]
    # It is unhealthy on a kernel that cannot isolate code.
    healthcheck:
      <<: *healthcheck
      test:
        - CMD
        - node
        - -e
        - fetch("http://127.0.0.1:" + process.env.REWARDLOOP_PORT + "/readyz/code").then(({ ok }) => process.exit(Number(!ok)))
      start_period: 30s

  # It holds the published ports and spreads calls over the replicas, so any of these services can be scaled.
  gateway:
    <<: *confined
    image: haproxy:3.2-alpine
    networks: [default, sandbox]
    ports:
      - ${REWARDLOOP_PUBLISH_ON:-127.0.0.1}:8101:8101
      - ${REWARDLOOP_PUBLISH_ON:-127.0.0.1}:8103:8103
      - ${REWARDLOOP_PUBLISH_ON:-127.0.0.1}:8104:8104
      - ${REWARDLOOP_PUBLISH_ON:-127.0.0.1}:8105:8105
    volumes: ["./docker/gateway.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]
    healthcheck: { test: [CMD, wget, -q, --spider, "http://127.0.0.1:8103/readyz"], interval: 10s }

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    command: [--config.file=/etc/prometheus/prometheus-containers.yml]
    networks: [default, sandbox]
    # The name of a service that is not running must not be found in the host's domain, and be sent the key.
    dns_search: .
    secrets: [api_key]
    volumes: ["./monitoring:/etc/prometheus:ro", "prometheus:/prometheus"]
    healthcheck: { test: [CMD, wget, -q, --spider, "http://127.0.0.1:9090/-/ready"], interval: 10s }

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    # Grafana reads the variable only when it makes its database, so the password is set again at each start.
    entrypoint:
      - sh
      - -c
      - echo "$$GF_SECURITY_ADMIN_PASSWORD" | grafana cli admin reset-admin-password --password-from-stdin; exec /run.sh
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${REWARDLOOP_API_KEY}
      # Grafana would otherwise report its use, and fetch news, plugins and updates.
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_NEWS_NEWS_FEED_ENABLED: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
      GF_PLUGINS_PUBLIC_KEY_RETRIEVAL_DISABLED: "true"
      GF_SECURITY_DISABLE_GRAVATAR: "true"
      GF_PATHS_PROVISIONING: /monitoring/provisioning
      REWARDLOOP_DASHBOARDS: /monitoring/dashboards
      PROMETHEUS_URL: http://prometheus:9090
    ports: ["127.0.0.1:3000:3000"]
    volumes: ["./monitoring/grafana:/monitoring:ro", "grafana:/var/lib/grafana"]
    healthcheck: { test: [CMD, wget, -q, --spider, "http://127.0.0.1:3000/api/health"], interval: 10s }

  vllm:
    profiles: [gpu]
    image: vllm/vllm-openai:v0.32.0
    restart: unless-stopped
    command:
      - ${REWARDLOOP_MODEL:-starter}
      - --enable-lora
      - --max-lora-rank=64
      - --max-loras=4
      - --lora-target-modules
      - qkv_proj
      - o_proj
      - gate_up_proj
      - down_proj
      - --logprobs-mode=processed_logprobs
      # It shares the first GPU with the learner.
      - --gpu-memory-utilization=0.4
    environment:
      VLLM_API_KEY: ${REWARDLOOP_API_KEY}
      VLLM_ALLOW_RUNTIME_LORA_UPDATING: "1"
      VLLM_NO_USAGE_STATS: "1"
      HF_HUB_DISABLE_TELEMETRY: "1"
      HF_TOKEN: ${HF_TOKEN:-}
    shm_size: 4gb
    volumes: ["adapters:/data/adapters:ro", "vllm:/root/.cache"]
    healthcheck: { <<: *healthcheck, test: [CMD, curl, -f, "http://127.0.0.1:8000/health"] }
    deploy: &gpus
      resources: { reservations: { devices: [{ driver: nvidia, count: all, capabilities: [gpu] }] } }

  learner:
    <<: *confined
    profiles: [gpu]
    image: rewardloop:learner
    pull_policy: never
    build: { context: ., target: learner }
    command: [--standalone, --nproc-per-node=gpu, -m, rewardloop.learner, --bf16]
    environment: { <<: *environment, REWARDLOOP_PORT: "8106" }
    shm_size: 4gb
    volumes: [/tmp]
    healthcheck:
      <<: *healthcheck
      test:
        - CMD
        - python
        - -c
        - import os, urllib.request; urllib.request.urlopen(f"http://127.0.0.1:{os.environ['REWARDLOOP_PORT']}/readyz")
    deploy: *gpus

networks:
  sandbox: { internal: true }

secrets:
  api_key: { environment: REWARDLOOP_API_KEY }

volumes: { runs: {}, journal: {}, hub: {}, adapters: {}, vllm: {}, prometheus: {}, grafana: {} }
