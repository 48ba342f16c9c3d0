"""Sends requests through SandboxFusion's own client, blocking and async, and prints the replies as it read them."""

import asyncio
import json
import sys

from sandbox_fusion import RunCodeRequest, run_code, run_code_async, set_endpoint


def main() -> None:
    request = json.load(sys.stdin)
    set_endpoint(request["url"])
    runs = [RunCodeRequest(**fields) for fields in request["runs"]]
    replies = [run_code(run, max_attempts=1) for run in runs]
    replies.append(asyncio.run(run_code_async(runs[0], max_attempts=1)))
    json.dump([json.loads(reply.json()) for reply in replies], sys.stdout)


if __name__ == "__main__":
    main()
