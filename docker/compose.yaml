# Three nodes on one PostgreSQL, behind a load balancer. The secrets come from the environment, or from a file .env beside this one.
name: replication

x-node: &node
  build: {context: .., dockerfile: docker/Dockerfile}
  environment:
    REPLICATION_POSTGRES_CONNECTION: Host=postgres:5432;Username=replication;Database=replication
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for PostgreSQL}
    REPLICATION_ADMIN_PASSWORD: ${REPLICATION_ADMIN_PASSWORD:?choose a password for the administrator}
    REPLICATION_CLUSTER_SECRET: ${REPLICATION_CLUSTER_SECRET:?choose at least 16 random characters}
  depends_on:
    postgres: {condition: service_healthy}
  restart: unless-stopped
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: replication
      POSTGRES_DB: replication
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for PostgreSQL}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, since the server that sets up a new volume answers on the socket too.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, replication]
      interval: 2s
      retries: 30
    restart: unless-stopped

  node1:
    <<: *node
    command: serve --database db --public 0.0.0.0:4984 --admin 0.0.0.0:4985 --manage 0.0.0.0:8091 --cluster node1:4053 --seed node2:4053 --seed node3:4053

  node2:
    <<: *node
    command: serve --database db --public 0.0.0.0:4984 --admin 0.0.0.0:4985 --manage 0.0.0.0:8091 --cluster node2:4053 --seed node1:4053 --seed node3:4053

  node3:
    <<: *node
    command: serve --database db --public 0.0.0.0:4984 --admin 0.0.0.0:4985 --manage 0.0.0.0:8091 --cluster node3:4053 --seed node1:4053 --seed node2:4053

  balancer:
    image: haproxy:3.2-alpine
    volumes: ["./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]
    # There is no TLS here, so only this machine can connect.
    ports: ["127.0.0.1:4984:4984", "127.0.0.1:4985:4985", "127.0.0.1:8091:8091"]
    depends_on:
      node1: {condition: service_healthy}
      node2: {condition: service_healthy}
      node3: {condition: service_healthy}
    restart: unless-stopped

volumes:
  postgres:
