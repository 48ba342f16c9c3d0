apiVersion: apps/v1
kind: Deployment
metadata:
  name: learner
spec:
  strategy: { type: Recreate }
  selector: { matchLabels: { app: learner } }
  template:
    metadata: { labels: { app: learner } }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: service
          image: rewardloop:learner
          args: [--standalone, --nproc-per-node=gpu, -m, rewardloop.learner, --bf16]
          envFrom: [{ secretRef: { name: key } }]
          ports: [{ name: http, containerPort: 8106 }]
          # Each GPU is one rank.
          resources:
            requests: { cpu: "4", memory: 16Gi }
            limits: { memory: 64Gi, nvidia.com/gpu: 1 }
          securityContext:
            { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: [ALL] } }
          # Being restarted for a slow answer would fail the run, so it is only probed as it starts.
          startupProbe: { httpGet: { path: /healthz, port: http }, failureThreshold: 60 }
          volumeMounts: [{ name: tmp, mountPath: /tmp }, { name: shm, mountPath: /dev/shm }]
      volumes: [{ name: tmp, emptyDir: {} }, { name: shm, emptyDir: { medium: Memory } }]
---
apiVersion: v1
kind: Service
metadata: { name: learner }
spec:
  clusterIP: None
  selector: { app: learner }
  ports: [{ name: http, port: 8106 }]
