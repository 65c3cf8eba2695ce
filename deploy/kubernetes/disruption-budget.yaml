apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: graphdb
  labels:
    app.kubernetes.io/name: graphdb
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: graphdb
