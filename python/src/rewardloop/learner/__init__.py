"""A learner for rewardloop's trainer, on PyTorch. Start it with `python -m rewardloop.learner`."""
