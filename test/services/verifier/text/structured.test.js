import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import { mockServer } from "../../../helpers/http.js";
import { scratch } from "../../../helpers/processes.js";
import { casesOf, DEADLINE, startVerifier } from "../../../helpers/verdicts.js";

const { check, scoreRows } = await startVerifier();
const PERSON = {
  type: "object",
  properties: { age: { type: "integer" } },
  required: ["age"],
  additionalProperties: false,
};

test("json_schema finds the reply's JSON, and says where it does not fit", DEADLINE, async () => {
  const fenced = 'Here:\n```json\n{"age": 3}\n```';
  await check(
    "json_schema",
    casesOf(
      { schema: PERSON },
      {
        right: ['{"age": 3}', fenced, '<think>{"age": "x"}</think><answer>{"age": 3.0}</answer>'],
        wrong: ['{"age": "3"}', "{}", '{"age": 3, "name": "Ada"}', `${"[".repeat(5000)}${"]".repeat(5000)}`],
        none: ["", "{'age': 3}", '{"age": 3} {"age": 4}', `${fenced}\n\`\`\`json\n{"age"`],
      },
    ),
  );
  await check({ name: "json_schema", bare: true }, casesOf({ schema: PERSON }, { none: [fenced] }));
  const [{ reason }] = await scoreRows("json_schema", [{ schema: PERSON, completion: '{"age": "3"}' }]);
  assert.equal(reason, "/age fails /properties/age/type");
});

test("json_schema reads a schema as text, in OpenAI's wrapper and by its draft", DEADLINE, async () => {
  const tuple = { items: [{ type: "string" }] };
  const open = { type: "object", properties: { age: { type: "integer" } } };
  await check("json_schema", [
    ["wrong", { schema_str: JSON.stringify(PERSON), completion: "{}" }],
    [
      "wrong",
      { response_format: { type: "json_schema", json_schema: { name: "p", schema: PERSON } }, completion: "{}" },
    ],
    ["wrong", { schema: { ...tuple, $schema: "http://json-schema.org/draft-07/schema#" }, completion: "[1]" }],
    ["none", { schema: open, completion: JSON.stringify(open) }],
    ...[tuple, { type: "text" }, { pattern: "(" }, "not a schema", undefined].map((schema) => [
      "invalid_task",
      { schema, completion: "[1]" },
    ]),
  ]);
  const generated = { $ref: "#/definitions/person", definitions: { person: PERSON } };
  await check({ name: "json_schema", draft: 7 }, [
    ["right", { schema: generated, completion: '{"age": 3}' }],
    ["wrong", { schema: tuple, completion: "[1]" }],
  ]);
});

test("a function's definition is unwrapped, and a schema that would allow anything is refused", DEADLINE, () => {
  const definition = { name: "greet", description: "Greets", parameters: { type: "object", required: ["code"] } };
  const fenced = `\`\`\`json\n${JSON.stringify({ code: "```python\nprint(1)\n```" })}\n\`\`\``;
  return check("json_schema", [
    ...[definition, { type: "function", function: definition }].flatMap((schema) =>
      casesOf({ schema }, { right: ['{"code": 1}', fenced], wrong: ["3", "{}"] }),
    ),
    ...[{ name: "string", age: "integer" }, { Person: PERSON }].map((schema) => [
      "invalid_task",
      { schema, completion: "3" },
    ]),
  ]);
});

test("a schema fetches nothing, changes no other, and cannot run without bound", DEADLINE, async (t) => {
  let requests = 0;
  const server = await mockServer(t, (_, response) => response.json(200, { asked: ++requests }));
  const file = join(scratch(), "any.schema.json");
  writeFileSync(file, '{"$schema": "https://json-schema.org/draft/2020-12/schema"}');
  const doubling = Array.from({ length: 40 }, (_, at) => [at, { allOf: Array(2).fill({ $ref: `#/$defs/${at + 1}` }) }]);
  const dialect = { $id: "https://json-schema.org/draft/2020-12/schema", $vocabulary: {} };
  const stall = `${"a".repeat(5000)}!`;
  await check("json_schema", [
    ...[{ $ref: server.url }, { $schema: server.url }, { $ref: pathToFileURL(file).href }, dialect].map((schema) => [
      "invalid_task",
      { schema, completion: "1" },
    ]),
    ["unscored", { schema: { $ref: "#" }, completion: "1" }],
    ["timeout", { schema: { $ref: "#/$defs/0", $defs: { ...Object.fromEntries(doubling), 40: {} } }, completion: "1" }],
    ["wrong", { schema: { pattern: "^(a+)+$" }, completion: `"${stall}"` }],
    [
      "wrong",
      { schema: { patternProperties: { "^(a+)+$": {} }, additionalProperties: false }, completion: `{"${stall}": 1}` },
    ],
    ["timeout", { schema: { pattern: "^(?=a)(a+)+$" }, completion: `"${stall}"` }],
    ["wrong", { schema: PERSON, completion: "{}" }],
  ]);
  assert.equal(requests, 0);
});

const OSLO = { name: "weather", arguments: { city: "Oslo", days: 2 } };
const TIME = { name: "time", arguments: {} };
const tagged = (...calls) => calls.map((call) => `<tool_call>\n${JSON.stringify(call)}\n</tool_call>`).join("\n");
const asOpenAi = ({ name, arguments: given }) => ({
  id: "1",
  type: "function",
  function: { name, arguments: JSON.stringify(given) },
});
const changed = (given) => ({ ...OSLO, arguments: { ...OSLO.arguments, ...given } });

test("tool_calls pairs the calls off in any order, from text and from parsed messages", DEADLINE, async () => {
  const calls = [OSLO, TIME];
  await check("tool_calls", [
    ...casesOf(
      { calls },
      {
        right: [
          `Let me look.\n${tagged(TIME, OSLO)}<|im_end|>`,
          `<think>${tagged(TIME)}</think>${tagged(...calls)}`,
          `[TOOL_CALLS]${JSON.stringify(calls)}`,
          `\`\`\`json\n${JSON.stringify(calls)}\n\`\`\``,
          "[time(), weather(days=2.0, city='Oslo')]",
          tagged(...calls).replace(/<\/tool_call>$/, ""),
          '[TOOL_CALLS]time[ARGS]{}[TOOL_CALLS]weather[ARGS]{"city": "Oslo", "days": 2}',
          [{ role: "assistant", content: null, tool_calls: calls.map(asOpenAi) }],
          [
            {
              role: "assistant",
              content: calls.map(({ name, arguments: input }) => ({ type: "tool_use", name, input })),
            },
          ],
        ],
        wrong: [
          ...[{ unit: "C" }, { unit: null }, { days: "2" }, { city: "oslo" }, { days: undefined }].map((each) =>
            tagged(changed(each), TIME),
          ),
          tagged(OSLO),
          tagged(OSLO, OSLO),
          tagged(OSLO, TIME, TIME),
          tagged(OSLO, { name: "time", params: { zone: 1 } }),
          `${tagged(...calls)}<tool_call>{"name"`,
          "[time(), weather('Oslo', 2)]",
        ],
        undecided: [`${tagged(...calls)}<function=remove>{}</function>`],
        none: ["", "It is sunny."],
      },
    ),
    ["right", { ground_truth: ["weather(city='Oslo', days=2)"], completion: "weather(days=2, city='Oslo')" }],
    ...casesOf(
      { calls: [] },
      {
        right: ["[]"],
        unpaid: [
          "Sure! [weather(city='Oslo')]",
          "weather(city='Oslo')",
          "```tool_code\nprint(time())\n```",
          '{"tool": "weather", "args": {"city": "Oslo"}}',
        ],
      },
    ),
    ["right", { calls: JSON.stringify(calls.map(asOpenAi)), completion: null, tool_calls: calls.map(asOpenAi) }],
    ["right", { answers: JSON.stringify(calls), completion: tagged(...calls), tool_calls: calls.map(asOpenAi) }],
    ["right", { reward_model: { ground_truth: JSON.stringify(OSLO) }, completion: tagged(OSLO) }],
    ...[undefined, "weather", [{ arguments: 3 }]].map((each) => ["invalid_task", { calls: each, completion: "a" }]),
  ]);
});

test("an empty list wants a reply with no call, in any format", DEADLINE, () => {
  const prompt = "What is the weather like in Oslo?";
  const unpaid = [
    "",
    prompt,
    tagged(TIME),
    "<tool_call>{",
    "<function=time></function>",
    "[time()]",
    `I call ${JSON.stringify(TIME)}`,
  ];
  return check(
    "tool_calls",
    casesOf({ prompt, calls: [] }, { right: ["I cannot look that up.", '{"name": "Ada", "age": 3}'], unpaid }),
  );
});

test("BFCL's allowed values are read, and a call that fits two is given to the one that needs it", DEADLINE, () => {
  const ground_truth = [
    { "geo.find": { city: ["New York", "Oslo"], zoom: ["", 1.5] } },
    { "geo.find": { city: ["New York"] } },
  ];
  return check(
    "tool_calls",
    casesOf(
      { ground_truth },
      {
        right: ['[geo.find(city="new york"), geo_find(city="Oslo", zoom=1.5)]'],
        wrong: [
          '[geo.find(city="Oslo"), geo.find(city="Oslo")]',
          '[geo.find(city="New York", zoom=15), geo.find(city="New York")]',
        ],
      },
    ),
  );
});

test("any call is paid against itself, and any mixture of their pieces gets a verdict", DEADLINE, async () => {
  const call = fc.record({
    name: fc.constantFrom("f", "g"),
    arguments: fc.dictionary(fc.stringMatching(/^[a-z]{1,3}$/), fc.jsonValue({ maxDepth: 2 })),
  });
  const lists = fc.sample(fc.array(call, { minLength: 1, maxLength: 4 }), { seed: 1, numRuns: 200 });
  await check(
    "tool_calls",
    lists.map((calls) => ["right", { calls, completion: tagged(...calls.toReversed()) }]),
  );
  const pieces = fc.constantFrom(
    ...`[f(|a=|1|'|"|\\|,|)|]|[|{|}|(|<tool_call>|</tool_call>|"name":"f"|\`\`\`|\n`.split("|"),
  );
  const junk = fc.sample(fc.array(pieces, { maxLength: 10 }), { seed: 1, numRuns: 2000 });
  await check(
    "tool_calls",
    junk.map((parts) => ["unpaid", { calls: [OSLO], completion: `[f(${parts.join("")}` }]),
  );
});
