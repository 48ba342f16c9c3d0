"""Renders conversations as transformers does, with each model's chat template that TRL bundles."""

import importlib.metadata
import json
import sys
from typing import Any

from transformers.utils.chat_template_utils import render_jinja_template


def render(template: str, case: dict[str, Any]) -> str | None:
    try:
        texts, _ = render_jinja_template(
            [case["messages"]],
            chat_template=template,
            add_generation_prompt=True,
            bos_token="<s>",
            eos_token="</s>",
            **case.get("variables", {}),
        )
    except Exception:
        return None
    return str(texts[0])


cases = json.load(sys.stdin)
templates = {
    file.stem: file.read_text(encoding="utf-8")
    for file in importlib.metadata.files("trl") or []
    if file.suffix == ".jinja" and not file.stem.endswith("_training")
}
results = [
    {"name": name, "template": template, "texts": [render(template, case) for case in cases]}
    for name, template in templates.items()
]
json.dump(results, sys.stdout)
