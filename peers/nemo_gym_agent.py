"""Runs NeMo Gym's own simple agent against the verifier. The model's replies come from the test's server."""

import asyncio
import contextlib
import json
import os
import sys
from types import SimpleNamespace

request = json.load(sys.stdin)
servers = {
    "rewardloop": {"resources_servers": {"rewardloop": {"host": "127.0.0.1", "port": request["verifier_port"]}}},
    "agent": {"responses_api_agents": {"simple_agent": {"host": "127.0.0.1", "port": request["model_port"]}}},
}
os.environ["NEMO_GYM_CONFIG_DICT"] = json.dumps(servers)


async def run_all() -> dict[str, object]:
    from nemo_gym.config_types import AggregateMetricsRequest
    from nemo_gym.server_utils import ServerClient
    from omegaconf import OmegaConf
    from responses_api_agents.simple_agent.app import SimpleAgent, SimpleAgentConfig, SimpleAgentRunRequest

    config = SimpleAgentConfig(
        name="agent",
        host="127.0.0.1",
        port=request["model_port"],
        entrypoint="app.py",
        resources_server={"type": "resources_servers", "name": "rewardloop"},
        model_server={"type": "responses_api_models", "name": "unused"},
    )
    head = {"host": "127.0.0.1", "port": request["model_port"]}
    client = ServerClient(head_server_config=head, global_config_dict=OmegaConf.create(servers))
    agent = SimpleAgent(config=config, server_client=client)
    results = [
        (await agent.run(SimpleNamespace(cookies={}), SimpleAgentRunRequest(**row))).model_dump(mode="json")
        for row in request["rows"]
    ]
    metrics = await agent.aggregate_metrics(AggregateMetricsRequest(verify_responses=results))
    return {"results": results, "metrics": metrics.model_dump()}


with contextlib.redirect_stdout(sys.stderr):
    reply = asyncio.run(run_all())
json.dump(reply, sys.stdout)
