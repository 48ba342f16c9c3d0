/** The prompts of judges are YAML files, in which `{{field}}` stands for what the reward fills in. */
import { createHash } from "node:crypto";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import type { Message } from "../model/tokenizer.js";
import { excerpt, RewardloopError } from "../util/errors.js";
import { BUNDLED_PROMPTS } from "../util/package-info.js";
import { unreadableFile } from "../util/text-file.js";
import { validate } from "../util/validation.js";
import { readYamlFile } from "../util/yaml.js";

export const FIELD = /\{\{\s*(\w+)\s*\}\}/g;
/** What a chat template or a verdict would read as its own. */
const CONTROL = /<(?=[|｜]|\/?(?:s|score|[be]os|SYS|(?:start|end)_of_turn)>)|\[(?=\/?(?:INST|SYSTEM_PROMPT)\])/gi;
const ESCAPES: Record<string, string> = { "<": "&lt;", "[": "&#91;" };

const promptSchema = z.strictObject({ system: z.string().optional(), user: z.string().min(1) });
export type JudgePrompt = z.output<typeof promptSchema>;

/** U+E000 marks places in a conversation. It is removed first, since that may join the halves of a tag. */
export const defused = (text: string): string =>
  text.replaceAll("\uE000", "").replace(CONTROL, (found) => ESCAPES[found]);

export class Prompts {
  private constructor(private readonly prompts: ReadonlyMap<string, JudgePrompt>) {}

  /** A file in `folder` replaces the bundled one of its name. */
  static async load(folder?: string): Promise<Prompts> {
    const prompts = new Map<string, JudgePrompt>();
    for (const each of folder ? [BUNDLED_PROMPTS, folder] : [BUNDLED_PROMPTS]) {
      const files = await readdir(each).catch((error: unknown) => Promise.reject(unreadableFile(each, error)));
      for (const file of files.filter((name) => /^[^.].*\.ya?ml$/i.test(name))) {
        const source = join(each, file);
        prompts.set(
          file.replace(/\.\w+$/, ""),
          validate(promptSchema, await readYamlFile(source), { code: "invalid_config", source }),
        );
      }
    }
    return new Prompts(prompts);
  }

  /** It must show the first of `fields`, and may show the others and `id`. */
  find(name: string, fields: readonly string[]): JudgePrompt {
    const prompt = this.prompts.get(name);
    const refuse = (problem: string): never => {
      throw new RewardloopError("invalid_reward", `prompt "${excerpt(name)}" ${problem}`);
    };
    if (!prompt) return refuse(`does not exist; choose from ${[...this.prompts.keys()].join(", ")}`);
    const used = fieldsOf(prompt);
    const unknown = used.find((field) => field !== "id" && !fields.includes(field));
    if (unknown) refuse(`has {{${unknown}}}, but this reward fills in only ${fields.join(", ")} and id`);
    return used.includes(fields[0]) ? prompt : refuse(`never shows {{${fields[0]}}}`);
  }
}

function fieldsOf({ system, user }: JudgePrompt): string[] {
  return [...`${system} ${user}`.matchAll(FIELD)].map(([, field]) => field);
}

/** `id` is a hash of the fields, so no text in them can hold it, close the fence that it names, or sign a verdict. */
export function fillPrompt(
  prompt: JudgePrompt,
  fields: Readonly<Record<string, string>>,
): { messages: Message[]; id?: string } {
  const id = createHash("sha256").update(JSON.stringify(fields)).digest("hex").slice(0, 16);
  const fill = (template: string): string =>
    template.trim().replace(FIELD, (_, field: string) => (field === "id" ? id : defused(fields[field])));
  const system = prompt.system ? [{ role: "system", content: fill(prompt.system) }] : [];
  return {
    messages: [...system, { role: "user", content: fill(prompt.user) }],
    id: fieldsOf(prompt).includes("id") ? id : undefined,
  };
}
