import { dashboard, figure, lines, quantile, rate } from "./panels.js";

const trainer = (measure: string): string => `rewardloop_trainer_${measure}`;

/** Longer than Grafana's own, which one slow step can outlast. */
const STEP_WINDOW = "5m";
const STEP_RATE = rate("trainer_steps_total", "", STEP_WINDOW);

const training = dashboard("training", [
  figure("Progress", "percentunit", trainer("progress_ratio")),
  figure("Reward", "none", trainer("reward_mean")),
  figure("Accuracy", "percentunit", trainer("accuracy")),
  figure("Steps a minute", "none", `60 * ${STEP_RATE}`),
  lines(
    "Reward and accuracy",
    "none",
    { reward: trainer("reward_mean"), accuracy: trainer("accuracy") },
    "If reward rises and accuracy does not, the reward may be being gamed.",
  ),
  lines("Tokens a completion", "none", { mean: trainer("length_mean") }),
  lines(
    "Seconds a step, by phase",
    "s",
    {
      "{{phase}}": `${rate("trainer_phase_seconds_total", "phase", STEP_WINDOW)} / on () group_left () (${STEP_RATE} > 0)`,
    },
    "Phases may overlap.",
  ),
  lines("KL to the reference", "none", { KL: trainer("kl") }),
  lines("Entropy", "none", { entropy: trainer("entropy") }, "Near 0, the policy has stopped exploring."),
  lines(
    "Importance weight",
    "none",
    { mean: trainer("importance_weight_mean") },
    "About 1 when the learner and the sampler agree.",
  ),
  lines(
    "Tied groups",
    "percentunit",
    { share: `${trainer("zero_variance_groups")} / ${trainer("fresh_groups")}` },
    "Their rollouts all earned the same, so they teach nothing.",
  ),
  lines("Groups a step", "none", { fresh: trainer("fresh_groups"), replayed: trainer("replay_groups") }),
  lines(
    "Clipped",
    "percentunit",
    { share: trainer("clip_fraction") },
    "It rises as replayed or reused rollouts grow stale.",
  ),
  lines("Effective sample size", "none", { rollouts: trainer("effective_sample_size") }),
  lines("Loss and gradient", "none", { loss: trainer("loss"), "gradient norm": trainer("gradient_norm") }),
  lines("Learning rate", "sci", { rate: trainer("learning_rate") }),
]);

const curricula = dashboard("curricula", [
  lines("Rejections by cause", "none", { "{{cause}}": trainer("rejections") }, "In the latest round."),
  lines("Admitted", "none", { puzzles: trainer("admitted") }, "At 0, the original tasks are trained on alone."),
  lines("Diversity", "none", { distance: trainer("diversity") }, "Near 0, the proposer is repeating itself."),
  lines("Pass rate of the admitted", "percentunit", { mean: trainer("admitted_pass_rate") }),
  lines(
    "Predictor calibration",
    "none",
    { predictor: trainer("predictor_error"), constant: trainer("constant_error") },
    "Mean squared error on fresh tasks. The predictor should stay below the constant.",
  ),
  lines("Valid conjectures", "percentunit", { share: trainer("valid_share") }),
  lines("Pass rate by tier", "percentunit", { "tier {{tier}}": trainer("tier_pass_rate") }),
  lines("Size by tier", "none", { "tier {{tier}}": trainer("tier_size") }),
]);

const items = (outcome: string, by: string): string => rate(`rewards_total{outcome=~"${outcome}"}`, by);
const share = (outcome: string, of: string, by = ""): string => `${items(outcome, by)} / (${items(of, by)} > 0)`;
const net = (metric: string, by: string): string =>
  `(${rate(`${metric}{sign="plus"}`, by)} - ${rate(`${metric}{sign="minus"}`, by)})`;
const SCORED = "correct|wrong";
const perItem = `on (reward) group_left () (${items(SCORED, "reward")} > 0)`;

const rewards = dashboard("rewards", [
  figure("Items a second", "none", rate("rewards_total")),
  figure("Correct", "percentunit", share("correct", SCORED)),
  figure("Unscored", "percentunit", share("unscored", ".+")),
  figure("Waiting", "none", "sum(rewardloop_queued_items)"),
  lines("Mean reward", "none", { "{{reward}}": `${net("reward_points_total", "reward")} / ${perItem}` }),
  lines(
    "Mean of each part",
    "none",
    { "{{reward}}: {{part}}": `${net("reward_part_points_total", "reward, part")} / ${perItem}` },
    "A part that rises alone, such as format, is what the policy is really learning.",
  ),
  lines("Correct", "percentunit", { "{{reward}}": share("correct", SCORED, "reward") }),
  lines(
    "Unscored",
    "percentunit",
    { "{{reward}}": share("unscored", ".+", "reward") },
    "A failing grader or broken tasks, and never wrong answers.",
  ),
  lines(
    "Never left their reasoning",
    "percentunit",
    { "{{reward}}": `${rate("unfinished_reasoning_total", "reward")} / ${perItem}` },
    "These count as wrong, and usually want more tokens.",
  ),
  lines(
    "Undecided",
    "percentunit",
    { "{{reward}}": `${rate("undecided_total", "reward")} / ${perItem}` },
    "A rule could neither match these answers nor tell them apart. They count as wrong.",
  ),
  lines("Unscored items sent to other trainers", "ops", { "{{dialect}}": rate("dialect_unscored_total", "dialect") }),
  lines(
    "Journal",
    "ops",
    { "{{outcome}}": rate("journal_items_total", "outcome") },
    "Items are dropped while the disk is full or slow.",
  ),
  lines("Judge verdicts", "ops", { "{{outcome}}": rate("judge_verdicts_total", "outcome") }),
  lines(
    "Unreadable verdicts",
    "percentunit",
    {
      share: `${rate('judge_verdicts_total{outcome="unreadable"}')} / clamp_min(${rate('judge_verdicts_total{outcome=~"read|unreadable"}')}, 1e-9)`,
    },
    "Replies from which no verdict could be read. Their items are unscored.",
  ),
  lines("Judge tokens a second", "none", { "{{kind}}": rate("judge_tokens_total", "kind") }),
  lines("Workers lost", "ops", {
    "verifier: {{cause}}": rate("verifier_workers_lost_total", "cause"),
    sandbox: rate("sandbox_workers_lost_total"),
  }),
  lines("Sandbox outcomes", "ops", { "{{status}}": rate("sandbox_runs_total", "status") }),
  lines("Sandbox load", "none", {
    slots: "sum(rewardloop_sandbox_slots)",
    busy: "sum(rewardloop_sandbox_slots_busy)",
    waiting: "sum(rewardloop_sandbox_queue_length)",
    kernels: "sum(rewardloop_sandbox_kernels)",
  }),
  lines("Sandbox run time, 95th percentile", "s", {
    "{{service}}": quantile(0.95, "sandbox_run_duration_seconds", "service"),
  }),
]);

const WORK = 'route!~"/metrics|/healthz|/readyz"';
const failures = (statuses: string): string =>
  `${rate(`http_requests_total{status=~"${statuses}"}`, "service")} or 0 * ${rate("http_requests_total", "service")}`;

const services = dashboard("services", [
  figure("Services up", "none", 'sum(up{job=~"rewardloop.*"})'),
  figure("Services down", "none", 'sum(1 - up{job=~"rewardloop.*"})'),
  figure("Runs running or queued", "none", `sum(${trainer("active_runs")})`),
  figure("Sandbox isolated", "bool_yes_no", "min(rewardloop_sandbox_isolated)"),
  lines("Requests", "reqps", { "{{service}}": rate(`http_requests_total{${WORK}}`, "service") }),
  lines("Latency, 95th percentile", "s", {
    "{{service}} {{route}}": quantile(0.95, "http_request_duration_seconds", "service, route", `{${WORK}}`),
  }),
  lines("Errors", "reqps", { "{{service}} 5xx": failures("5.."), "{{service}} 4xx": failures("4..") }),
  lines("Tokens a second", "none", {
    "policy: {{kind}}": rate("policy_tokens_total", "kind"),
    reference: rate("reference_tokens_total"),
  }),
  lines("Mean batch size", "none", {
    "{{service}}": `${rate("model_batch_size_sum", "service")} / (${rate("model_batch_size_count", "service")} > 0)`,
  }),
  lines(
    "Weights version",
    "none",
    { "{{service}} {{instance}}": "rewardloop_weights_step" },
    "The step of the weights last served.",
  ),
  lines("Queues", "none", {
    "{{service}}":
      "sum by (service) (rewardloop_queued_items or rewardloop_model_queue_length or rewardloop_sandbox_queue_length)",
  }),
  lines(
    "Key-value cache",
    "percentunit",
    { "{{service}} {{instance}}": "rewardloop_model_cache_usage_ratio" },
    "The share that running sequences hold.",
  ),
  lines(
    "Preemptions a second",
    "none",
    { "{{service}}": rate("model_preemptions_total", "service") },
    "Sequences computed again because the cache was full. Raise --cache-mb.",
  ),
  lines(
    "CPU cores",
    "none",
    { "{{service}}": rate("process_cpu_seconds_total", "service") },
    "Without the sandbox's Python processes.",
  ),
  lines(
    "Memory",
    "bytes",
    { "{{service}}": "sum by (service) (rewardloop_process_resident_memory_bytes)" },
    "Without the sandbox's Python processes.",
  ),
]);

export const DASHBOARDS = { training, curricula, rewards, services };
