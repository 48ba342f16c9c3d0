apiVersion: apps/v1
kind: Deployment
metadata:
  name: sandbox
  labels: { kind: rewardloop-service }
spec:
  selector: { matchLabels: { app: sandbox } }
  template:
    metadata: { labels: { app: sandbox } }
    spec:
      containers:
        - name: service
          args: [serve, sandbox]
          # The shared secret may hold these, which this pod has no use for.
          env: [{ name: HF_TOKEN, value: "" }, { name: REWARDLOOP_JUDGE_ENDPOINT_KEY, value: "" }]
          ports: [{ name: http, containerPort: 8105 }]
          resources:
            requests: { cpu: "2", memory: 1Gi }
            limits: { memory: 8Gi }
---
apiVersion: v1
kind: Service
metadata: { name: sandbox }
spec:
  clusterIP: None
  selector: { app: sandbox }
  ports: [{ name: http, port: 8105 }]
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata: { name: sandbox }
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: sandbox }
  minReplicas: 2
  maxReplicas: 64
  metrics: [{ type: Resource, resource: { name: cpu, target: { type: Utilization, averageUtilization: 60 } } }]
  # A replica that is removed takes its kernels with it, and leaves their episodes unscored.
  behavior: { scaleDown: { stabilizationWindowSeconds: 900 } }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: { name: sandbox-no-egress }
spec:
  podSelector: { matchLabels: { app: sandbox } }
  policyTypes: [Egress]
