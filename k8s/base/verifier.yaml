apiVersion: apps/v1
kind: Deployment
metadata:
  name: verifier
  labels: { kind: rewardloop-service }
spec:
  selector: { matchLabels: { app: verifier } }
  template:
    metadata: { labels: { app: verifier } }
    spec:
      containers:
        - name: service
          args: [serve, verifier]
          ports: [{ name: http, containerPort: 8103 }]
          resources:
            requests: { cpu: "2", memory: 512Mi }
            limits: { memory: 3Gi }
---
apiVersion: v1
kind: Service
metadata: { name: verifier }
spec:
  clusterIP: None
  selector: { app: verifier }
  ports: [{ name: http, port: 8103 }]
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata: { name: verifier }
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: verifier }
  minReplicas: 2
  maxReplicas: 16
  metrics: [{ type: Resource, resource: { name: cpu, target: { type: Utilization, averageUtilization: 60 } } }]
  # Work comes in a burst each step, so a quiet minute means little.
  behavior: { scaleDown: { stabilizationWindowSeconds: 900 } }
