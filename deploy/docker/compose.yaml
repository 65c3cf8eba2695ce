# Three nodes on one host, for trying a cluster. Put the two secrets in a file `.env` beside this one.
name: graphdb

x-node: &node
  build:
    context: ../..
    dockerfile: deploy/docker/Dockerfile
  environment:
    GRAPHDB_PEERS: node1,node2,node3
    GRAPHDB_RAFT_ADDR: ':7000'
    GRAPHDB_GRPC_ADDR: ':7001'
    GRAPHDB_ADMIN_PASSWORD: ${GRAPHDB_ADMIN_PASSWORD:?Set it in .env}
    GRAPHDB_CLUSTER_SECRET: ${GRAPHDB_CLUSTER_SECRET:?Set it in .env}
  restart: unless-stopped
  stop_grace_period: 30s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  healthcheck:
    test:
      - CMD
      - node
      - -e
      - "fetch('http://127.0.0.1:7474/api/health').then((reply) => process.exit(reply.ok ? 0 : 1))"
    interval: 10s
    timeout: 5s
    # The first start after an upgrade may rewrite the store before it listens. A success ends this period.
    start_period: 2h

services:
  node1:
    <<: *node
    hostname: node1
    command: ['--advertised-bolt-addr=127.0.0.1:7687']
    ports: ['127.0.0.1:7474:7474', '127.0.0.1:7687:7687']
    volumes: ['node1:/data']
  node2:
    <<: *node
    hostname: node2
    command: ['--advertised-bolt-addr=127.0.0.1:7688']
    ports: ['127.0.0.1:7475:7474', '127.0.0.1:7688:7687']
    volumes: ['node2:/data']
  node3:
    <<: *node
    hostname: node3
    command: ['--advertised-bolt-addr=127.0.0.1:7689']
    ports: ['127.0.0.1:7476:7474', '127.0.0.1:7689:7687']
    volumes: ['node3:/data']

volumes:
  node1:
  node2:
  node3:
