# The GPU overlay, with a learner that spans two machines.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: rewardloop

resources: [../gpu]

patches:
  # The rendezvous needs a pod with a fixed name.
  - target: { kind: Deployment, name: learner }
    options: { allowKindChange: true }
    patch: |
      apiVersion: apps/v1
      kind: StatefulSet
      metadata: { name: learner }
      spec:
        strategy: null
        serviceName: learner
        podManagementPolicy: Parallel
        # Keep it equal to --nnodes.
        replicas: 2
        template:
          spec:
            containers:
              - name: service
                env: [{ name: POD_IP, valueFrom: { fieldRef: { fieldPath: status.podIP } } }]
                args:
                  - --nnodes=2
                  - --nproc-per-node=gpu
                  - --rdzv-backend=c10d
                  - --rdzv-endpoint=learner-0.learner:29400
                  - --local-addr=$(POD_IP)
                  - -m
                  - rewardloop.learner
                  - --bf16
                  - --fsdp
  # The pods must find each other before any of them is ready.
  - target: { kind: Service, name: learner }
    patch: '[{ "op": "add", "path": "/spec/publishNotReadyAddresses", "value": true }]'
