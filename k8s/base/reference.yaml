apiVersion: apps/v1
kind: Deployment
metadata:
  name: reference
  labels: { kind: rewardloop-service }
spec:
  selector: { matchLabels: { app: reference } }
  template:
    metadata: { labels: { app: reference } }
    spec:
      containers:
        - name: service
          args: [serve, reference]
          ports: [{ name: http, containerPort: 8102 }]
          resources:
            requests: { cpu: "2", memory: 2Gi }
            limits: { memory: 4Gi }
---
apiVersion: v1
kind: Service
metadata: { name: reference }
spec:
  clusterIP: None
  selector: { app: reference }
  ports: [{ name: http, port: 8102 }]
