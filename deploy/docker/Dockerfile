# From the root of the repository: docker build -f deploy/docker/Dockerfile -t graphdb-node .
ARG NODE_VERSION=22

FROM node:${NODE_VERSION}-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
# The native modules come prebuilt in their packages, so no script and no compiler is needed.
RUN npm ci --include=dev --ignore-scripts
COPY tsconfig.json LICENSE ./
COPY scripts scripts
COPY proto proto
COPY cmd cmd
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts
RUN mkdir bin empty && for name in graphdb graphdb-bench graphdb-node; do ln -s "../dist/cmd/$name.js" "bin/$name"; done

FROM node:${NODE_VERSION}-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/proto proto
COPY --from=build /app/dist dist
COPY --from=build /app/bin bin
COPY --from=build --chown=1000:1000 /app/empty /data
ENV PATH=/app/bin:$PATH
ENV GRAPHDB_DB=/data
ENV GRAPHDB_ADDR=:7474
ENV GRAPHDB_BOLT_ADDR=:7687
USER 1000:1000
VOLUME /data
EXPOSE 7474 7687 7000 7001
ENTRYPOINT ["graphdb-node"]
