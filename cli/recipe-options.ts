/** The options with which commands change a recipe. */
import { z } from "zod";
import { switchSetting } from "../shared/service/settings.js";
import { parseYaml } from "../shared/util/yaml.js";

export const assignmentsSetting = (description: string) =>
  z
    .array(z.string().regex(/^[^=]+=/, "expected KEY=VALUE, such as stages.rl.groups=16"))
    .default([])
    .meta({ isRepeatable: true, description });

export const recipeOptions = {
  set: assignmentsSetting("Replace a recipe value, as KEY=VALUE with a dotted key. Repeatable"),
  paper: switchSetting.describe("Use the recipe's settings for its paper's scale"),
};

/** Each value is YAML. A prompt's {{field}} would read as nested maps, so prompts are taken as they are. */
export function readAssignments(assignments: readonly string[], flag = "--set"): Record<string, unknown> {
  return Object.fromEntries(
    assignments.map((assignment) => {
      const [key, text] = assignment.split(/=(.*)/s, 2);
      return [
        key,
        flag === "--set" && ["prompt", "system"].includes(key) && text !== "null"
          ? text
          : parseYaml(text, `the value of ${flag} ${key}`),
      ];
    }),
  );
}
