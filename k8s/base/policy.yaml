apiVersion: apps/v1
kind: Deployment
metadata:
  name: policy
  labels: { kind: rewardloop-service }
spec:
  selector: { matchLabels: { app: policy } }
  template:
    metadata: { labels: { app: policy } }
    spec:
      containers:
        - name: service
          args: [serve, policy]
          ports: [{ name: http, containerPort: 8101 }]
          resources:
            requests: { cpu: "2", memory: 2Gi }
            limits: { memory: 4Gi }
---
apiVersion: v1
kind: Service
metadata: { name: policy }
spec:
  clusterIP: None
  selector: { app: policy }
  ports: [{ name: http, port: 8101 }]
