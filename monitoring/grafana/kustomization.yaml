apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - name: grafana-datasources
    files: [provisioning/datasources/prometheus.yml]
  - name: grafana-providers
    files: [provisioning/dashboards/rewardloop.yml]
  - name: grafana-dashboards
    files: [dashboards/curricula.json, dashboards/rewards.json, dashboards/services.json, dashboards/training.json]
