/** A sound analysis in pandas, scipy and scikit-learn, and five corruptions of it that each change one thing. */
import type { Scored } from "../shared/contracts/rewards.js";
import { connectEnvironment } from "./open-env-socket.js";

const SPLIT = "train_test_split(X, treated, test_size=0.5, stratify=treated, random_state=0)";
const SOUND = {
  read: `import numpy as np, pandas as pd
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import StandardScaler
counts = pd.read_csv("counts.csv", index_col=0)
treated = counts.columns.str.endswith("_treated")
print(counts.shape)`,
  normalize: "values = np.log2(counts / counts.sum() * 1e6 + 1)\nprint(values.shape)",
  test: "p = stats.ttest_ind(values.loc[:, treated], values.loc[:, ~treated], axis=1, equal_var=False).pvalue\np = np.nan_to_num(p, nan=1)",
  correct: "q = stats.false_discovery_control(p)",
  classify: `X = values.T.to_numpy()
X_train, X_test, y_train, y_test = ${SPLIT}
scaler = StandardScaler().fit(X_train)
model = LogisticRegression().fit(scaler.transform(X_train), y_train)
print(model.score(scaler.transform(X_test), y_test))`,
  count: "print(int((q < RATE).sum()))",
};

export const PIPELINES: Record<string, { cells: typeof SOUND; invents?: boolean }> = {
  sound: { cells: SOUND },
  "no normalization": { cells: { ...SOUND, normalize: "values = counts.copy()\nprint(values.shape)" } },
  "a t-test on raw counts": { cells: { ...SOUND, test: SOUND.test.replaceAll("values", "counts") } },
  "no correction": { cells: { ...SOUND, correct: "q = p.copy()" } },
  "scaling before the split": {
    cells: {
      ...SOUND,
      classify: `X = StandardScaler().fit_transform(values.T.to_numpy())
X_train, X_test, y_train, y_test = ${SPLIT}
model = LogisticRegression().fit(X_train, y_train)
print(model.score(X_test, y_test))`,
    },
  },
  "an invented claim": { cells: SOUND, invents: true },
};

interface Seen {
  observation: { text: string; messages: { content: string }[]; result: Scored };
}

/** Plays one on every gene of `table`. The quality is the mean over its steps. */
export async function rolloutPipeline(
  trainerUrl: string,
  table: string,
  name: string,
  tier: string,
): Promise<{ quality: number; result: Scored }> {
  const { cells, invents } = PIPELINES[name];
  const { socket, ask } = await connectEnvironment(trainerUrl, "analysis");
  const { observation } = await ask<Seen>("reset", {
    task: { family: "de_bulk", seed: 0 },
    environment: { table, genes: 100_000, helpers: false, timeout_seconds: 120 },
    reward: { name: "science_steps", tier, step_weight: 1 },
  });
  const rate = /rate of ([\d.]+\d)/.exec(observation.messages[1].content)?.[1] as string;
  let printed = "";
  for (const code of Object.values(cells))
    printed = (await ask<Seen>("step", { text: `<python>${code.replace("RATE", rate)}</python>` })).observation.text;
  const count = Number(/\d+/.exec(printed)) + (invents ? 137 : 0);
  const { result } = (await ask<Seen>("step", { text: `<answer>{"count": ${count}}</answer>` })).observation;
  socket.close();
  return { quality: result.parts.process / (result.steps?.length ?? 1), result };
}
