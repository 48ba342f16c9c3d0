apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: rewardloop

resources:
  - namespace.yaml
  - trainer.yaml
  - policy.yaml
  - reference.yaml
  - verifier.yaml
  - judge.yaml
  - sandbox.yaml
  - prometheus.yaml
  - ../../monitoring
  - ../../config

patches:
  - path: every-service.yaml
    target: { labelSelector: kind=rewardloop-service }
  - path: own-files.yaml
    target: { labelSelector: kind=rewardloop-service, name: "trainer|verifier|judge" }
  # A sandbox on a node that cannot isolate code must get no calls.
  - target: { kind: Deployment, name: sandbox }
    patch: '[{ "op": "replace", "path": "/spec/template/spec/containers/0/readinessProbe/httpGet/path", "value": "/readyz/code" }]'

# Write the file first: echo "REWARDLOOP_API_KEY=$(openssl rand -hex 16)" > k8s/base/key.env
secretGenerator:
  - name: key
    envs: [key.env]

# The Services are headless, so each name gives the clients every ready replica.
configMapGenerator:
  - name: settings
    literals:
      - REWARDLOOP_TRAINER_URL=http://trainer:8100
      - REWARDLOOP_POLICY_URL=dns+http://policy:8101
      - REWARDLOOP_REFERENCE_URL=dns+http://reference:8102
      - REWARDLOOP_VERIFIER_URL=dns+http://verifier:8103
      - REWARDLOOP_JUDGE_URL=dns+http://judge:8104
      - REWARDLOOP_SANDBOX_URL=dns+http://sandbox:8105
      # These would otherwise follow the node's cores, and not the pod's request.
      - REWARDLOOP_THREADS=2
      - REWARDLOOP_WORKERS=2
      - REWARDLOOP_SLOTS=2
      # With the slots, these keep the sandbox within its pod's limit. It warns at start if they do not.
      - REWARDLOOP_MAX_MEMORY_MB=2048
      - REWARDLOOP_MAX_KERNEL_MEMORY_MB=1024
      - REWARDLOOP_CONFIG=/config/rewards.yaml
      - REWARDLOOP_DATABASE_DIR=/data/data
