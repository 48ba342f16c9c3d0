# Targets: cpu (the default) and cuda run any of the six services; learner runs the PyTorch learner.
FROM node:24-bookworm-slim AS build
WORKDIR /source
COPY . .
# The image holds what the npm package holds, and the runtime for Linux alone.
RUN npm run setup \
  && npm pack --ignore-scripts \
  && tar -xzf rewardloop-*.tgz \
  && cp package-lock.json package/ \
  && npm ci --prefix package --omit=dev --ignore-scripts \
  && rm -rf package/node_modules/onnxruntime-node/bin/*/darwin package/node_modules/onnxruntime-node/bin/*/win32

FROM build AS build-cuda
RUN node package/node_modules/onnxruntime-node/script/install --onnxruntime-node-install=cuda12

FROM python:3.12-slim-bookworm AS learner
COPY python /source
RUN pip install --no-cache-dir "/source[learner]" && useradd --uid 1000 learner
USER 1000:1000
ENV REWARDLOOP_HOST=0.0.0.0 HOME=/tmp
ENTRYPOINT ["python", "-m", "torch.distributed.run", "--standalone"]
CMD ["--nproc-per-node=gpu", "-m", "rewardloop.learner"]

FROM nvidia/cuda:12.8.1-cudnn-runtime-ubuntu24.04 AS cuda
RUN apt-get update \
  && apt-get install -y --no-install-recommends python3 tini \
  && rm -rf /var/lib/apt/lists/* \
  && install -d -o 1000 -g 1000 /data /data/runs /data/hub /data/adapters
COPY --from=build /usr/local/bin/node /usr/local/bin/node
COPY --from=build-cuda /source/package /app
USER 1000:1000
WORKDIR /data
ENV REWARDLOOP_HOST=0.0.0.0 REWARDLOOP_HUB_CACHE=/data/hub REWARDLOOP_DEVICE=cuda
ENTRYPOINT ["tini", "--", "node", "/app/dist/cli/main.js"]
CMD ["up"]

FROM node:24-bookworm-slim AS cpu
# Debian's packages that code in the sandbox may import.
ARG SANDBOX_PACKAGES="python3-pytest python3-pytest-mock python3-numpy python3-sortedcontainers"
# hadolint ignore=SC2086
RUN apt-get update \
  && apt-get install -y --no-install-recommends python3 tini $SANDBOX_PACKAGES \
  && rm -rf /var/lib/apt/lists/* \
  && install -d -o 1000 -g 1000 /data /data/runs /data/hub /data/adapters
COPY --from=build /source/package /app
USER 1000:1000
WORKDIR /data
ENV REWARDLOOP_HOST=0.0.0.0 REWARDLOOP_HUB_CACHE=/data/hub
ENTRYPOINT ["tini", "--", "node", "/app/dist/cli/main.js"]
CMD ["up"]
