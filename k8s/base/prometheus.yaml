apiVersion: apps/v1
kind: Deployment
metadata:
  name: prometheus
spec:
  selector: { matchLabels: { app: prometheus } }
  template:
    metadata: { labels: { app: prometheus } }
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
        - name: prometheus
          image: prom/prometheus:v3.5.0
          ports: [{ name: http, containerPort: 9090 }]
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { memory: 2Gi }
          securityContext:
            { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: [ALL] } }
          livenessProbe: { httpGet: { path: /-/healthy, port: http } }
          readinessProbe: { httpGet: { path: /-/ready, port: http } }
          volumeMounts:
            - { name: config, mountPath: /etc/prometheus }
            - { name: key, mountPath: /run/secrets }
            - { name: series, mountPath: /prometheus }
      volumes:
        - { name: config, configMap: { name: prometheus } }
        - { name: key, secret: { secretName: key, items: [{ key: REWARDLOOP_API_KEY, path: api_key }] } }
        - { name: series, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata: { name: prometheus }
spec:
  clusterIP: None
  selector: { app: prometheus }
  ports: [{ name: http, port: 9090 }]
