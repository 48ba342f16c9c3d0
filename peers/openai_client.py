"""Calls the policy with OpenAI's own client, whole and streamed, and checks each reply against its types."""

import json
import sys
import warnings

from openai import BadRequestError, OpenAI

warnings.simplefilter("ignore", DeprecationWarning)
request = json.load(sys.stdin)
client = OpenAI(base_url=f"{request['url']}/v1", api_key="none", _strict_response_validation=True)
[model] = client.models.list()
chat = {"model": model.id, "messages": request["messages"], "temperature": 0, "max_completion_tokens": 24}
plain = {"model": model.id, "prompt": request["prompt"], "temperature": 0, "max_tokens": 24}
whole = client.chat.completions.create(**chat, logprobs=True, top_logprobs=2)
with client.chat.completions.stream(**chat, stream_options={"include_usage": True}) as stream:
    streamed = stream.get_final_completion()
try:
    client.completions.create(**{**plain, "max_tokens": 100_000})
    refusal = None
except BadRequestError as error:
    refusal = error.code
# OpenAI's own type for a completion has no room for the null finish_reason that its streams send.
pieces = OpenAI(base_url=client.base_url, api_key="none").completions.create(**plain, stream=True)
reply = {
    "texts": [
        whole.choices[0].message.content,
        streamed.choices[0].message.content,
        client.completions.create(**plain, logprobs=1).choices[0].text,
        "".join(piece.choices[0].text for piece in pieces),
    ],
    "tokens": [whole.usage.completion_tokens, streamed.usage.completion_tokens, len(whole.choices[0].logprobs.content)],
    "refusal": refusal,
}
json.dump(reply, sys.stdout)
