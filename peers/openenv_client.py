"""Plays scripted episodes through OpenEnv's own client, and prints what it saw."""

import json
import sys

from openenv import GenericEnvClient


def play(url: str, reset: dict[str, object], turns: list[str]) -> dict[str, object]:
    with GenericEnvClient(base_url=url).sync() as client:
        results = [client.reset(**reset), *(client.step({"text": text}) for text in turns)]
        seen = [{"observation": each.observation, "reward": each.reward, "done": each.done} for each in results]
        return {"results": seen, "state": client.state()}


def main() -> None:
    json.dump([play(each["url"], each["reset"], each["turns"]) for each in json.load(sys.stdin)], sys.stdout)


if __name__ == "__main__":
    main()
