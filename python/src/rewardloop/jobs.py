"""Gives an adapter's client the name of its job."""

from __future__ import annotations

from .client import Client


def named(client: Client, job: str | None, default: str | None = None) -> Client:
    """Naming copies a client. One of the user's own class may keep state, so it is copied only if they give `job`."""
    if job is None and type(client) is not Client:
        return client
    return client.for_job(job, default)
