# vLLM runs beside each replica, where it can read the adapters that the replica writes.
apiVersion: apps/v1
kind: Deployment
metadata: { name: any }
spec:
  # A rolling update would wait for a spare GPU.
  strategy: { rollingUpdate: { maxSurge: 0, maxUnavailable: 1 } }
  template:
    spec:
      containers:
        - name: service
          volumeMounts: [{ name: adapters, mountPath: /data/adapters }]
      initContainers:
        - name: vllm
          # As a sidecar, it starts before the service and outlives its drain.
          restartPolicy: Always
          image: vllm/vllm-openai:v0.32.0
          args:
            - $(REWARDLOOP_MODEL)
            - --host=127.0.0.1
            - --enable-lora
            - --max-lora-rank=64
            - --max-loras=2
            - --lora-target-modules
            - qkv_proj
            - o_proj
            - gate_up_proj
            - down_proj
            - --logprobs-mode=processed_logprobs
          envFrom: [{ configMapRef: { name: settings } }, { secretRef: { name: key } }]
          env:
            - { name: VLLM_ALLOW_RUNTIME_LORA_UPDATING, value: "1" }
            - { name: VLLM_NO_USAGE_STATS, value: "1" }
            - { name: HF_HUB_DISABLE_TELEMETRY, value: "1" }
            - { name: HF_HUB_CACHE, value: /data/hub }
            - { name: HOME, value: /tmp }
            - { name: USER, value: vllm }
          resources:
            requests: { cpu: "4", memory: 16Gi }
            limits: { memory: 32Gi, nvidia.com/gpu: 1 }
          securityContext:
            { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: [ALL] } }
          startupProbe: { exec: { command: [curl, -f, "http://127.0.0.1:8000/health"] }, failureThreshold: 180 }
          livenessProbe: { exec: { command: [curl, -f, "http://127.0.0.1:8000/health"] }, timeoutSeconds: 10 }
          volumeMounts:
            - { name: adapters, mountPath: /data/adapters, readOnly: true }
            - { name: hub, mountPath: /data/hub }
            - { name: tmp, mountPath: /tmp }
            - { name: shm, mountPath: /dev/shm }
      volumes: [{ name: adapters, emptyDir: {} }, { name: shm, emptyDir: { medium: Memory } }]
