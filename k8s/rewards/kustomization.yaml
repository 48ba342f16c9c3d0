# For a trainer of your own: the verifier, the judge, the sandbox and monitoring. Write ../base/key.env first.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: rewardloop

resources: [../base, entrances.yaml]

components:
  - ../components/grafana
  # For data and the journal. It needs a storage class that offers ReadWriteMany.
  # - ../components/shared-volume

patches:
  - target: { name: "trainer|policy|reference|runs" }
    patch: '{ "$patch": "delete", "apiVersion": "v1", "kind": "Any", "metadata": { "name": "any" } }'

# The name of a service that is not running must not be found in some other domain, and be sent the key.
configMapGenerator:
  - name: prometheus
    behavior: merge
    files: [prometheus.yml]
