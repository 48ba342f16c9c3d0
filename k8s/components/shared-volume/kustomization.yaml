# One volume for every replica: your data at /data/data, with the journal in a folder of it.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources: [claim.yaml]

patches:
  - target: { labelSelector: kind=rewardloop-service, name: "trainer|verifier|judge" }
    patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata: { name: any }
      spec:
        template:
          spec:
            volumes: [{ name: data, emptyDir: null, persistentVolumeClaim: { claimName: data } }]

configMapGenerator:
  - name: settings
    behavior: merge
    literals: [REWARDLOOP_JOURNAL_DIR=/data/data/journal]
