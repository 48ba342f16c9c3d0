# The user's config and modules, and a place for data. The component shared-volume makes that place a real volume.
apiVersion: apps/v1
kind: Deployment
metadata: { name: any }
spec:
  template:
    spec:
      containers:
        - name: service
          volumeMounts: [{ name: config, mountPath: /config }, { name: data, mountPath: /data/data }]
      volumes: [{ name: config, configMap: { name: config } }, { name: data, emptyDir: {} }]
