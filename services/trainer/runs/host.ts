import type { SandboxClient } from "../../../shared/client/sandbox.js";
import type { Clients } from "../../../shared/episodes/context.js";
import type { Environments } from "../../../shared/episodes/environments/catalog.js";
import type { TrainerSettings } from "../settings.js";

/** What a trainer gives its runs. */
export interface Host {
  settings: TrainerSettings;
  clients: Clients;
  /** For episodes, which do not wait out an outage: they go unscored. */
  episodeSandbox: SandboxClient;
  environments: Environments;
}
