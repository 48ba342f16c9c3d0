# A submitted run never starts a download, so the model is fetched first.
apiVersion: apps/v1
kind: StatefulSet
metadata: { name: trainer }
spec:
  template:
    spec:
      initContainers:
        - name: download
          image: rewardloop:cpu
          args: [download, $(REWARDLOOP_MODEL)]
          envFrom: [{ configMapRef: { name: settings } }, { secretRef: { name: key } }]
          resources:
            requests: { cpu: 500m, memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext:
            { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: [ALL] } }
          volumeMounts: [{ name: hub, mountPath: /data/hub }]
