# The verifier's config under Compose and Kubernetes, where this folder is mounted at /config.
# docs/rewards.md describes the keys.

presets:
  # tests_in_part: { name: code_tests, partial_credit: true }

modules:
  # - my-reward.mjs
