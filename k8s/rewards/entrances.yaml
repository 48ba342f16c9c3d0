# One address for all replicas, for callers that take a plain URL, such as OpenRLHF and verl's SandboxFusion client.
apiVersion: v1
kind: Service
metadata: { name: rewards }
spec:
  selector: { app: verifier }
  ports: [{ name: http, port: 8103 }]
---
apiVersion: v1
kind: Service
metadata: { name: run-code }
spec:
  selector: { app: sandbox }
  ports: [{ name: http, port: 8105 }]
