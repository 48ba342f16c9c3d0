# export REWARDLOOP_API_KEY=$(openssl rand -hex 16), then: docker compose up --build
# With GPUs: docker compose --env-file gpu.env up --build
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

x-model: &model
  <<: *environment
  REWARDLOOP_MODEL: ${REWARDLOOP_MODEL:-starter}
  REWARDLOOP_VLLM_URL: ${REWARDLOOP_VLLM_URL:-}
  REWARDLOOP_VLLM_KEY: ${REWARDLOOP_API_KEY}
  REWARDLOOP_ADAPTER_DIR: /data/adapters
  HF_TOKEN: ${HF_TOKEN:-}

services:
  trainer:
    <<: *service
    build: { context: ., target: cpu }
    command: [serve, trainer]
    # A run's lock names its host, so a replacement must have the same name to resume it.
    hostname: trainer
    environment:
      <<: *environment
      REWARDLOOP_PORT: "8100"
      REWARDLOOP_LEARNER_URL: ${REWARDLOOP_LEARNER_URL:-}
      REWARDLOOP_PARALLEL_REQUESTS: ${REWARDLOOP_PARALLEL_REQUESTS:-}
    ports: ["127.0.0.1:8100:8100"]
    volumes: [/tmp, "hub:/data/hub", "runs:/data/runs"]

  policy:
    <<: *service
    command: [serve, policy]
    environment: { <<: *model, REWARDLOOP_PORT: "8101" }
    ports: ["127.0.0.1:8101:8101"]

  reference:
    <<: *service
    command: [serve, reference]
    environment: { <<: *model, REWARDLOOP_PORT: "8102" }

  verifier:
    <<: *service
    command: [serve, verifier]
    environment: { <<: *environment, REWARDLOOP_PORT: "8103" }
    ports: ["127.0.0.1:8103:8103"]
    volumes: [/tmp]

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
    volumes: [/tmp, "hub:/data/hub", "runs:/data/runs:ro"]

  sandbox:
    <<: *service
    command: [serve, sandbox]
    environment: { <<: *environment, REWARDLOOP_PORT: "8105" }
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

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    command: [--config.file=/etc/prometheus/prometheus-containers.yml]
    networks: [default, sandbox]
    secrets: [api_key]
    volumes: ["./monitoring:/etc/prometheus:ro", "prometheus:/prometheus"]
    healthcheck: { test: [CMD, wget, -q, --spider, "http://127.0.0.1:9090/-/ready"], interval: 10s }

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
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
    command: [--nproc-per-node=gpu, -m, rewardloop.learner, --bf16]
    environment: { <<: *environment, REWARDLOOP_PORT: "8106" }
    shm_size: 4gb
    volumes: [/tmp]
    # It answers one request at a time, so only the connection is checked.
    healthcheck:
      <<: *healthcheck
      test:
        [CMD, python, -c, "import os, socket; socket.create_connection(('127.0.0.1', os.environ['REWARDLOOP_PORT']))"]
    deploy: *gpus

networks:
  sandbox: { internal: true }

secrets:
  api_key: { environment: REWARDLOOP_API_KEY }

volumes: { runs: {}, hub: {}, adapters: {}, vllm: {}, prometheus: {}, grafana: {} }
