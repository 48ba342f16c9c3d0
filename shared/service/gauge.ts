import { Gauge, type Registry } from "prom-client";

/** A gauge that reads its value when it is scraped. */
export function gaugeOf(registry: Registry, name: string, help: string, read: () => number): void {
  new Gauge({
    name,
    help,
    registers: [registry],
    collect() {
      this.set(read());
    },
  });
}
