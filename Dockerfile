# Targets: cpu (the default) and cuda run any of the six services; learner runs the PyTorch learner.

# What code in the sandbox may import, by Debian's names. These are the packages of "rewardloop sandbox-packages".
ARG SANDBOX_PACKAGES="python3-pytest python3-pytest-mock python3-numpy python3-scipy python3-pandas python3-sympy python3-sortedcontainers"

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
# "cuda12" is the installer's only name for the provider. The one that it fetches links CUDA 13.
RUN node package/node_modules/onnxruntime-node/script/install --onnxruntime-node-install=cuda12

FROM python:3.12-slim-bookworm AS learner
COPY python /source
RUN pip install --no-cache-dir "/source[learner]" && useradd --uid 1000 learner
USER 1000:1000
ENV REWARDLOOP_HOST=0.0.0.0 HOME=/tmp
ENTRYPOINT ["python", "-m", "torch.distributed.run"]
CMD ["--standalone", "--nproc-per-node=gpu", "-m", "rewardloop.learner"]

FROM nvidia/cuda:13.0.1-cudnn-runtime-ubuntu24.04 AS cuda
ARG SANDBOX_PACKAGES
# hadolint ignore=SC2086
RUN apt-get update \
  && apt-get install -y --no-install-recommends python3 tini $SANDBOX_PACKAGES \
  && rm -rf /var/lib/apt/lists/* \
  && install -d -o 1000 -g 1000 /data /data/runs /data/hub /data/adapters /data/journal
COPY --from=build /usr/local/bin/node /usr/local/bin/node
COPY --from=build-cuda /source/package /app
# The build fails if the provider links a library that this base lacks. Only the driver's is left to the host.
SHELL ["/bin/bash", "-o", "pipefail", "-c"]
RUN ldd /app/node_modules/onnxruntime-node/bin/*/linux/x64/libonnxruntime_providers_cuda.so \
  | awk '/not found/ && !/libcuda\.so|libonnxruntime/ { print; missing = 1 } END { exit missing }'
USER 1000:1000
WORKDIR /data
ENV REWARDLOOP_HOST=0.0.0.0 REWARDLOOP_HUB_CACHE=/data/hub REWARDLOOP_DEVICE=cuda
ENTRYPOINT ["tini", "--", "node", "/app/dist/cli/main.js"]
CMD ["up"]

FROM node:24-bookworm-slim AS cpu
ARG SANDBOX_PACKAGES
# hadolint ignore=SC2086
RUN apt-get update \
  && apt-get install -y --no-install-recommends python3 tini $SANDBOX_PACKAGES \
  && rm -rf /var/lib/apt/lists/* \
  && install -d -o 1000 -g 1000 /data /data/runs /data/hub /data/adapters /data/journal
COPY --from=build /source/package /app
USER 1000:1000
WORKDIR /data
ENV REWARDLOOP_HOST=0.0.0.0 REWARDLOOP_HUB_CACHE=/data/hub
ENTRYPOINT ["tini", "--", "node", "/app/dist/cli/main.js"]
CMD ["up"]
