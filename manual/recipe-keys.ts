import { recipeSchema } from "../shared/contracts/recipe.js";
import { type JsonSchema, toJsonSchema } from "../shared/service/openapi.js";
import { type Field, fieldsIn, fieldTable, sharedBy, without } from "./fields.js";
import { code, page, sentence } from "./markdown.js";

/** These have sections of their own. */
const NESTED = ["lora", "eval", "experiment"];

const propertyOf = (schema: JsonSchema, key: string): JsonSchema => schema.properties?.[key] as JsonSchema;
const branchesOf = (schema: JsonSchema): JsonSchema[] =>
  (schema.oneOf ?? schema.anyOf ?? []).flatMap((each) => (each.properties ? [each] : branchesOf(each)));

function section(heading: string, schema: JsonSchema, fields: readonly Field[]): string {
  return [`## ${heading}`, schema.description && sentence(schema.description), fieldTable("Key", fields)]
    .filter(Boolean)
    .join("\n\n");
}

/** One section for each value of `key`, such as each type of stage. */
function branchSections(
  label: string,
  key: string,
  branches: readonly JsonSchema[],
  common: readonly Field[] = [],
): string[] {
  return branches.map((branch) => {
    const { const: only, enum: [name] = [only] } = propertyOf(branch, key);
    const fields = without(fieldsIn(branch), common).filter((field) => field.name !== key || only === undefined);
    return section(`${label} ${code(String(name))}`, branch, fields);
  });
}

export function recipeKeysPage(): string {
  const recipe = toJsonSchema(recipeSchema);
  const stages = branchesOf(propertyOf(recipe, "stages").items as JsonSchema);
  const common = sharedBy(stages.map((stage) => fieldsIn(stage)));
  const own = fieldsIn(recipe).filter(({ name }) => !NESTED.some((key) => name.startsWith(`${key}.`)));
  const nested = NESTED.map((key) => section(code(key), propertyOf(recipe, key), fieldsIn(propertyOf(recipe, key))));
  const sizes = branchesOf(propertyOf(recipe, "model"))[0];
  return page(
    "Recipe keys",
    "A recipe is a YAML file that describes a run. An unknown key is an error. `--set KEY=VALUE` replaces any of them, as in\n" +
      "`--set stages.rl.optimizer.learning_rate=1e-4`. [Training](../training.md) explains stages, and [Tasks](../tasks.md) the sources of tasks.",
    section("Recipe", {}, own),
    section("A new model", sizes, fieldsIn(sizes)),
    ...nested,
    section(
      "Every stage",
      { description: "A stage's `type` chooses one of the sections below, and adds its keys to these" },
      common,
    ),
    ...branchSections("Stage:", "type", stages, common),
    ...branchSections("Tasks:", "source", branchesOf(propertyOf(recipe, "tasks"))),
  );
}
