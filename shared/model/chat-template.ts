/** A chat template, rendered as `transformers` renders it. */
import { Template } from "@huggingface/jinja";
import { newScope, PythonInterpreter, type SyntaxNode } from "./jinja/interpreter.js";
import { str } from "./jinja/python-values.js";

/** jinja2's sandbox has the same limit. */
const MAX_RANGE = 100_000;
/** The package parses no test with an argument. `is sameas false` means `is false`. */
const SAME_AS_CONSTANT = /(\bis (?:not )?)sameas (true|false|none)\b/g;
const NOW = new Template("{{ strftime_now(format) }}");

function range(first: number, second?: number, step = 1): number[] {
  const start = second === undefined ? 0 : first;
  const length = Math.max(0, Math.ceil(((second ?? first) - start) / step));
  if (!(length <= MAX_RANGE)) throw new Error(`a range may have at most ${MAX_RANGE} numbers`);
  return Array.from({ length }, (_, index) => start + index * step);
}

const GLOBALS = {
  true: true,
  false: false,
  none: null,
  True: true,
  False: false,
  None: null,
  range,
  strftime_now: (format: string) => NOW.render({ format }),
  raise_exception(message: string): never {
    throw new Error(message);
  },
};

/** Clients and templates have three names for a message's reasoning. */
function withReasoning(message: Record<string, unknown>): Record<string, unknown> {
  const reasoning = message.reasoning_content ?? message.thinking ?? message.reasoning;
  if (reasoning === undefined || reasoning === null) return message;
  return { thinking: reasoning, ...message, reasoning_content: reasoning };
}

export class ChatTemplate {
  private readonly program: SyntaxNode;

  constructor(text: string) {
    this.program = new Template(text.replace(SAME_AS_CONSTANT, "$1$2")).parsed;
  }

  /** `transformers` always passes `tools` and `documents`, and templates tell none from undefined. */
  render({ tools = null, documents = null, messages, ...others }: Record<string, unknown>): string {
    const given = {
      ...others,
      tools,
      documents,
      messages: Array.isArray(messages) ? messages.map(withReasoning) : messages,
    };
    const scope = newScope();
    for (const [name, value] of Object.entries({ ...given, ...GLOBALS })) scope.set(name, value);
    return str(new PythonInterpreter(scope).run(this.program));
  }
}
