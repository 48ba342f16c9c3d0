/** Asks the PyTorch learner whether it could train a model, without sending it the weights. */
import { z } from "zod";
import { type CallOptions, type ClientOptions, ServiceClient } from "../../../shared/client/http.js";
import type { LoraSettings } from "../../../shared/contracts/recipe.js";
import { defineRoute } from "../../../shared/contracts/route.js";
import { adapterShapes, projectionsIn, slotsFor } from "../../../shared/model/adapter.js";
import { weightShapes } from "../../../shared/model/config.js";
import type { ModelDefinition } from "../../../shared/model/definition.js";
import type { WeightSources } from "../../../shared/model/storage/stored-tensor.js";

const findingSchema = z.object({ code: z.string(), problem: z.string(), cure: z.string() });
type Finding = z.output<typeof findingSchema>;

const checkRoute = defineRoute({
  method: "POST",
  path: "/v1/check",
  summary: "",
  body: z.unknown(),
  reply: z.object({ mismatches: z.array(findingSchema) }),
});

interface Planned {
  model: ModelDefinition;
  adapter?: { lora: LoraSettings; base: WeightSources };
}

function requestFor({ model: { config, files }, adapter }: Planned): object {
  const common = { config: files["config.json"] };
  if (!adapter) return { ...common, shapes: Object.fromEntries(weightShapes(config)) };
  const projections = projectionsIn(config, adapter.base);
  const { modules } = slotsFor(config, adapter.lora, projections);
  const shapes = adapterShapes(config, modules, adapter.lora.rank, projections);
  return { ...common, modules, shapes: Object.fromEntries(shapes) };
}

class Asker extends ServiceClient {
  async ask(body: object, options: CallOptions): Promise<Finding[]> {
    return (await this.checkedCall(checkRoute, { body }, options)).mismatches;
  }
}

export function learnerFindings(planned: Planned, learner: ClientOptions, call: CallOptions): Promise<Finding[]> {
  const asker = new Asker("learner", learner);
  return asker.ask(requestFor(planned), call).finally(() => asker.close());
}
