apiVersion: 1
datasources:
  - name: Prometheus
    uid: rewardloop
    type: prometheus
    access: proxy
    url: $PROMETHEUS_URL
    isDefault: true
    jsonData: { timeInterval: 5s }
