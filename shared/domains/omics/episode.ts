import type { SandboxClient } from "../../client/sandbox.js";
import type { StepCall } from "../../client/step-call.js";
import type { Variables } from "../../contracts/kernels.js";
import { shownOutput } from "../../rewards/code-output.js";
import { codeOf, RewardloopError } from "../../util/errors.js";
import type { Action, Episode, Observation } from "../environment.js";
import { observed } from "./traces.js";
import { readTurn } from "./turn.js";

const CLEANUP_SECONDS = 10;

export interface KernelPlan {
  files(): Record<string, string>;
  /** Run before the policy's first cell, and again if the kernel loses its state. */
  setup?: string;
  maxTurns: number;
  timeoutSeconds: number;
  maxOutputCharacters: number;
}

interface RecordedStep {
  text: string;
  output?: string;
  ok?: boolean;
  probe?: Variables;
}

/** One analysis. Its kernel is made at its first cell, and freed when it closes. */
export class AnalysisEpisode implements Episode {
  private readonly steps: RecordedStep[] = [];
  private kernel?: Promise<string>;
  private isSetUp = false;

  constructor(
    private readonly sandbox: SandboxClient,
    private readonly plan: KernelPlan,
    private readonly call: StepCall,
  ) {}

  async step({ text, reply }: Action): Promise<Observation | undefined> {
    const turn = readTurn(text, reply.includes("</answer>"));
    const step: RecordedStep = { text, ...("code" in turn && (await this.execute(turn.code))) };
    this.steps.push(step);
    if (this.steps.length === this.plan.maxTurns || "answer" in turn) return undefined;
    return { role: "user", text: observed("problem" in turn ? `Error: ${turn.problem}` : (step.output ?? "")) };
  }

  record(): { steps: RecordedStep[] } {
    return { steps: this.steps };
  }

  /** Without the call's signal, since a cancelled episode must free its kernel too. */
  async close(): Promise<void> {
    const id = await this.kernel;
    if (id) await this.sandbox.deleteKernel(id, { requestId: this.call.requestId, timeoutSeconds: CLEANUP_SECONDS });
  }

  private async execute(code: string): Promise<Omit<RecordedStep, "text">> {
    const { sandbox, plan, call } = this;
    // Never aborted, or a kernel could be made whose id nobody learns.
    this.kernel ??= sandbox.createKernel({ files: plan.files() }, { requestId: call.requestId }).then(({ id }) => id);
    const id = await this.kernel;
    if (plan.setup && !this.isSetUp) {
      const { status, stderr } = await sandbox.execute(id, { code: plan.setup }, call);
      // Later on, the policy's own code may have removed the helpers' file.
      if (status !== "ok" && this.steps.every(({ ok }) => ok === undefined))
        throw new RewardloopError("sandbox_error", `the kernel could not be set up: ${stderr.slice(-200)}`, 502);
    }
    const result = await sandbox.execute(id, { code, timeout_seconds: plan.timeoutSeconds }, call);
    this.isSetUp = result.state_survived;
    // Objects that defeat the probe are the policy's doing, so the reward then reads the code alone.
    const variables = await sandbox
      .probe(id, {}, call)
      .catch((error: unknown) => (codeOf(error) === "probe_failed" ? undefined : Promise.reject(error)));
    const probe = variables && Object.fromEntries(Object.entries(variables).filter(([, { shape }]) => shape?.length));
    return { output: shownOutput(result, plan.maxOutputCharacters), ok: result.status === "ok", probe };
  }
}
