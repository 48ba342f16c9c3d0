apiVersion: 1
providers:
  - name: rewardloop
    folder: rewardloop
    type: file
    options: { path: $REWARDLOOP_DASHBOARDS }
