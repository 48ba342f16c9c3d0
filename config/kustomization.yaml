apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - name: config
    # List each module, rulebook and prompt that you add. Together they may hold 250 kB.
    files: [rewards.yaml]
