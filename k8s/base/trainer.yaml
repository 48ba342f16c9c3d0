# A StatefulSet, since a run's lock names its host: a replacement must have the same name to resume the run.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: trainer
  labels: { kind: rewardloop-service }
spec:
  serviceName: trainer
  selector: { matchLabels: { app: trainer } }
  template:
    metadata: { labels: { app: trainer } }
    spec:
      containers:
        - name: service
          args: [serve, trainer]
          ports: [{ name: http, containerPort: 8100 }]
          resources:
            requests: { cpu: "2", memory: 2Gi }
            limits: { memory: 8Gi }
          volumeMounts: [{ name: runs, mountPath: /data/runs }]
      volumes: [{ name: runs, persistentVolumeClaim: { claimName: runs } }]
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata: { name: runs }
spec:
  accessModes: [ReadWriteOnce]
  resources: { requests: { storage: 50Gi } }
---
apiVersion: v1
kind: Service
metadata: { name: trainer }
spec:
  clusterIP: None
  selector: { app: trainer }
  ports: [{ name: http, port: 8100 }]
