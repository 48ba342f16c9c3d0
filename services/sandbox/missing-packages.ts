/** Counts, by name, the modules that code or its tests asked for and the sandbox lacks. Such a program earns 0. */
import { Counter, type Registry } from "prom-client";
import type { Outcome } from "./outcome.js";

/** A model can invent any number of names, and each label is a series. */
const MAX_NAMES = 100;
const NOT_FOUND = /ModuleNotFoundError: No module named '([^']*)'/;
/** One with a dot is a missing part of a package that is there. */
const PACKAGE_NAME = /^[A-Za-z_]\w{0,49}$/;
const STDERR_ENDING = 2000;

function missingIn({ report, stderr, exit_code }: Outcome): string | undefined {
  if (report.missing_package) return report.missing_package;
  const failures = (report.tests ?? []).flatMap(({ reason }) => reason ?? []);
  if (report.exit_code ?? exit_code) failures.push(stderr.slice(-STDERR_ENDING));
  return NOT_FOUND.exec(failures.join("\n"))?.[1];
}

export function countMissingPackages(registry: Registry): (outcome: Outcome) => void {
  const counter = new Counter({
    name: "rewardloop_sandbox_missing_packages_total",
    help: `Runs that failed for want of a module, by its name. After ${MAX_NAMES} names, the rest are "(other)"`,
    labelNames: ["package"],
    registers: [registry],
  });
  counter.inc({ package: "(other)" }, 0);
  const named = new Set<string>();
  return (outcome) => {
    const name = missingIn(outcome);
    if (!name || !PACKAGE_NAME.test(name)) return;
    if (named.size < MAX_NAMES) named.add(name);
    counter.inc({ package: named.has(name) ? name : "(other)" });
  };
}
