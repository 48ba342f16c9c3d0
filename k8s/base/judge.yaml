apiVersion: apps/v1
kind: Deployment
metadata:
  name: judge
  labels: { kind: rewardloop-service }
spec:
  selector: { matchLabels: { app: judge } }
  template:
    metadata: { labels: { app: judge } }
    spec:
      containers:
        - name: service
          args: [serve, judge]
          ports: [{ name: http, containerPort: 8104 }]
          resources:
            requests: { cpu: "2", memory: 1Gi }
            limits: { memory: 4Gi }
---
apiVersion: v1
kind: Service
metadata: { name: judge }
spec:
  clusterIP: None
  selector: { app: judge }
  ports: [{ name: http, port: 8104 }]
