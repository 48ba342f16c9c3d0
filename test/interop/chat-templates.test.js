import assert from "node:assert/strict";
import { test } from "node:test";
import { askPeer, pythonWith } from "../../dist/peers/python.js";
import { ChatTemplate } from "../../dist/shared/model/chat-template.js";

const user = (content) => ({ role: "user", content });
const assistant = (content, more) => ({ role: "assistant", content, ...more });
const system = { role: "system", content: "Be brief." };
const properties = {
  city: { type: "string", description: 'It\'s the "place" <é>', enum: ["Oslo", "O'Fallon"] },
  exact: { type: "boolean", default: false },
  days: { type: ["integer", "null"], minimum: 1, default: null },
  spots: { type: "array", items: { type: "number" }, examples: [[0.5, true]] },
};
const parameters = { type: "object", properties, required: ["city"], additionalProperties: false };
const tools = [{ type: "function", function: { name: "weather", description: "Gives the weather", parameters } }];
const given = {
  city: "Tromsø\n'x'",
  exact: true,
  days: null,
  spots: [1.5, 2, false],
  at: { deep: [null, "a'b"] },
  tiny: 1e-7,
};
const called = (values) => [
  user("Weather?"),
  assistant("", {
    tool_calls: [{ id: "abc123XYZ", type: "function", function: { name: "weather", arguments: values } }],
  }),
  { role: "tool", tool_call_id: "abc123XYZ", name: "weather", content: '{"degrees": 3}' },
];
/** These loop over a message's parts. Given text, transformers prints nonsense, and we refuse. */
const TAKES_ONLY_PARTS = /^(smolvlm|idefics|llava)/;
const CASES = {
  plain: { messages: [user("Hi")] },
  system: { messages: [system, user(" 😀 two\n\nlines \u001f")] },
  turns: { messages: [user("1+1?"), assistant("<think>\nadd\n</think>\n\n2"), user("And 2+2?")] },
  reasoning: { messages: [user("1+1?"), assistant("2", { reasoning_content: "add" }), user("And?")] },
  "no thinking": { messages: [user("Hi")], variables: { enable_thinking: false } },
  thinking: { messages: [system, user("Hi")], variables: { enable_thinking: true } },
  tools: { messages: [system, user("Weather?")], variables: { tools } },
  "a simple call": { messages: called({ city: "Oslo", exact: false }), variables: { tools } },
  "a call with every type": { messages: called(given), variables: { tools } },
};

test("the chat templates of over a hundred models give the text that transformers gives", (t) => {
  const peers = askPeer(pythonWith("trl"), "chat_templates.py", Object.values(CASES));
  assert.ok(peers.length > 100);
  const differences = [];
  let compared = 0;
  for (const { name, template, texts } of peers) {
    for (const [index, [title, { messages, variables }]] of Object.entries(CASES).entries()) {
      const theirs = texts[index];
      let ours = null;
      let failure;
      try {
        const common = { messages, add_generation_prompt: true, bos_token: "<s>", eos_token: "</s>" };
        ours = new ChatTemplate(template).render({ ...common, ...variables });
      } catch (error) {
        failure = error.message;
      }
      if (theirs === null || (failure && TAKES_ONLY_PARTS.test(name))) continue;
      compared++;
      if (ours === theirs) continue;
      const at = Math.max(0, [...theirs].findIndex((_, place) => theirs[place] !== ours?.[place]) - 30);
      differences.push(
        `${name}, ${title}: ${failure ?? JSON.stringify([ours, theirs].map((text) => text.slice(at, at + 70)))}`,
      );
    }
  }
  t.diagnostic(`${compared} conversations under ${peers.length} templates`);
  assert.equal(differences.length, 0, differences.join("\n"));
});
