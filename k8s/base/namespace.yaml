apiVersion: v1
kind: Namespace
metadata:
  name: rewardloop
  labels: { pod-security.kubernetes.io/enforce: restricted }
