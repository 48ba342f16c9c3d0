apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: rewardloop

resources: [../base, learner.yaml]

patches:
  - path: vllm.yaml
    target: { kind: Deployment, name: "policy|reference" }
  - path: trainer.yaml

replicas:
  - { name: policy, count: 2 }

configMapGenerator:
  - name: settings
    behavior: merge
    literals:
      - REWARDLOOP_MODEL=Qwen/Qwen2.5-0.5B
      - REWARDLOOP_VLLM_URL=http://127.0.0.1:8000
      - REWARDLOOP_ADAPTER_DIR=/data/adapters
      - REWARDLOOP_LEARNER_URL=http://learner:8106
      - REWARDLOOP_PARALLEL_REQUESTS=4
      - REWARDLOOP_MICRO_BATCH_TOKENS=4096
      - REWARDLOOP_ANY_ARCHITECTURE=true
