/** The package's SDK. */

export type { ChatChoice, ChatReply, ChatRequest } from "../contracts/chat.js";
export type { PuzzleAnalysis, PuzzleRequest } from "../contracts/countdown.js";
export type {
  CellRequest,
  CellResult,
  KernelEvent,
  KernelInfo,
  KernelMessage,
  KernelRequest,
  ProbeRequest,
  Variables,
} from "../contracts/kernels.js";
export type { Choice, CompletionReply, CompletionRequest } from "../contracts/policy.js";
export type { Recipe, RecipeInput } from "../contracts/recipe.js";
export type { LogprobsRequest, ReadoutsRequest } from "../contracts/reference.js";
export type {
  Item,
  RewardInfo,
  RewardResult,
  RewardSpec,
  RowResult,
  RowsReply,
  Scored,
  Task,
  Unscored,
} from "../contracts/rewards.js";
export type { RolloutsReply, RolloutsRequest } from "../contracts/rollouts.js";
export type { BatchResult, Isolation, RunRequest, RunResult } from "../contracts/sandbox.js";
export type { DetokenizeRequest, TokenizeRequest } from "../contracts/tokenize.js";
export type { Run, RunEvent, StepMetrics, Submission } from "../contracts/trainer.js";
export { type CallOptions, type ClientOptions, ServiceError } from "./http.js";
export { PolicyClient } from "./policy.js";
export { ReferenceClient } from "./reference.js";
export { JudgeClient, VerifierClient } from "./rewards.js";
export { SandboxClient } from "./sandbox.js";
export type { ScoringStream } from "./scoring-stream.js";
export { TrainerClient } from "./trainer.js";
