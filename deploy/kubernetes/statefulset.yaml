apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: graphdb
  labels:
    app.kubernetes.io/name: graphdb
spec:
  serviceName: graphdb-peers
  # More replicas are no members until they are in --peers and `graphdb cluster add` has run.
  replicas: 3
  # A cluster forms only when all its peers are up, so the first pod cannot be ready by itself.
  podManagementPolicy: Parallel
  # Lets clients find a restarted node again before the next one goes.
  minReadySeconds: 10
  selector:
    matchLabels:
      app.kubernetes.io/name: graphdb
  template:
    metadata:
      labels:
        app.kubernetes.io/name: graphdb
    spec:
      automountServiceAccountToken: false
      # They would add variables that begin with GRAPHDB_.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      affinity:
        podAntiAffinity:
          # Two pods on one machine would take the majority with it.
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels:
                  app.kubernetes.io/name: graphdb
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: topology.kubernetes.io/zone
                labelSelector:
                  matchLabels:
                    app.kubernetes.io/name: graphdb
      containers:
        - name: graphdb
          image: graphdb-node
          command: [graphdb-node]
          args:
            - --db=/data
            - --node-id=$(POD_NAME)
            - --peers=graphdb-0@graphdb-0.graphdb-peers,graphdb-1@graphdb-1.graphdb-peers,graphdb-2@graphdb-2.graphdb-peers
            # Every interface, since a new pod's name may still resolve to the old one's address.
            - --addr=:7474
            - --bolt-addr=:7687
            - --raft-addr=:7000
            - --grpc-addr=:7001
            # With the namespace, so that drivers in other namespaces can follow the routing table.
            - --advertised-bolt-addr=$(POD_NAME).graphdb-peers.$(POD_NAMESPACE).svc:7687
            # Services go on sending requests for a moment after a pod is told to stop.
            - --stop-delay=5s
            # By default there is one for each core of the machine, each with a cache of its own.
            - --workers=2
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
            - name: POD_NAMESPACE
              valueFrom:
                fieldRef: { fieldPath: metadata.namespace }
            - name: GRAPHDB_ADMIN_PASSWORD
              valueFrom:
                secretKeyRef: { name: graphdb, key: admin-password }
            - name: GRAPHDB_CLUSTER_SECRET
              valueFrom:
                secretKeyRef: { name: graphdb, key: cluster-secret }
          # The AWS_* variables and GRAPHDB_BACKUP_TO, once kustomization.yaml makes this secret.
          envFrom:
            - secretRef: { name: graphdb-backup, optional: true }
          ports:
            - { name: http, containerPort: 7474 }
            - { name: bolt, containerPort: 7687 }
            - { name: raft, containerPort: 7000 }
            - { name: grpc, containerPort: 7001 }
          # Replaying a long WAL comes before listening, and so does rewriting the store at the first
          # start after an upgrade. This allows two hours for them.
          startupProbe:
            httpGet: { path: /api/health/live, port: http }
            periodSeconds: 2
            failureThreshold: 3600
          # A restarted pod passes only once it has rejoined, so that an update never takes the next too
          # soon. Pods find one another without being ready, through graphdb-peers.
          readinessProbe:
            httpGet: { path: /api/health/ready, port: http }
            periodSeconds: 2
            timeoutSeconds: 3
            failureThreshold: 2
          # It does not ask for a quorum, which a restart would not bring back.
          livenessProbe:
            httpGet: { path: /api/health/live, port: http }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          # There is no limit on CPU, because a leader that is throttled misses its heartbeats.
          resources:
            requests: { cpu: '1', memory: 2Gi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 20Gi }
