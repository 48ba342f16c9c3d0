import type { z } from "zod";
import { COMMANDS } from "../cli/command-list.js";
import { EXAMPLES } from "../cli/examples.js";
import { SERVICES } from "../cli/services.js";
import { commonSettings, flagOf } from "../shared/service/settings.js";
import { type Field, fieldsOf, fieldTable, without } from "./fields.js";
import { code, page, sentence } from "./markdown.js";

const flagsOf = (schema: z.ZodType): Field[] =>
  fieldsOf(schema).map((field) => ({ ...field, name: flagOf(field.name) }));

/** `known` are described under a service, so they are only named here. */
function section(
  name: string,
  summary: string,
  flags: readonly Field[],
  known: readonly Field[],
  lead: string,
): string {
  const own = without(flags, known);
  const others = without(flags, own).map((flag) => code(flag.name));
  const parts = [
    `## ${code(name)}`,
    sentence(summary),
    `\`\`\`sh\nnpx rewardloop ${EXAMPLES[name]}\n\`\`\``,
    fieldTable("Flag", own),
    lead && others.length > 0 && `${lead} ${others.join(", ")}.`,
  ];
  return parts.filter(Boolean).join("\n\n");
}

export async function flagsPage(): Promise<string> {
  const common = flagsOf(commonSettings);
  const services = Object.entries(SERVICES).map(([name, { summary, settings }]) => ({
    name,
    summary,
    flags: flagsOf(settings),
  }));
  const ofServices = services.flatMap(({ flags }) => flags);
  const commands: string[] = [];
  for (const [name, { load }] of COMMANDS) {
    const { COMMAND } = await load();
    const lead = "It also takes these flags, which are described under the services below:";
    if (COMMAND) commands.push(section(name, COMMAND.summary, flagsOf(COMMAND.schema), ofServices, lead));
  }
  return page(
    "Commands and flags",
    "Every flag is also a variable: `--max-body-mb` is `REWARDLOOP_MAX_BODY_MB`. The flag wins. A switch takes no value.\n" +
      "`rewardloop COMMAND --help` prints the same. [The PyTorch learner](../learner.md) has flags of its own.",
    ...commands,
    "## Every service",
    "`rewardloop serve SERVICE` starts one service. Each takes these flags, and those of its own section.",
    fieldTable("Flag", common),
    ...services.map(({ name, summary, flags }) => section(`serve ${name}`, summary, flags, common, "")),
  );
}
