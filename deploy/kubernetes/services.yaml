# Gives each pod its name. The pods must find one another before any of them can be ready.
apiVersion: v1
kind: Service
metadata:
  name: graphdb-peers
  labels:
    app.kubernetes.io/name: graphdb
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: graphdb
  ports:
    - { name: http, port: 7474, targetPort: http }
    - { name: bolt, port: 7687, targetPort: bolt }
    - { name: raft, port: 7000, targetPort: raft }
    - { name: grpc, port: 7001, targetPort: grpc }
---
# For clients. Every ready pod takes reads and writes.
apiVersion: v1
kind: Service
metadata:
  name: graphdb
  labels:
    app.kubernetes.io/name: graphdb
spec:
  selector:
    app.kubernetes.io/name: graphdb
  ports:
    - { name: http, port: 7474, targetPort: http }
    - { name: bolt, port: 7687, targetPort: bolt }
