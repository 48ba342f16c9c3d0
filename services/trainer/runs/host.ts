import type { ClientOptions } from "../../../shared/client/http.js";
import type { SandboxClient } from "../../../shared/client/sandbox.js";
import type { Clients } from "../../../shared/episodes/context.js";
import type { Environments } from "../../../shared/episodes/environments/catalog.js";
import type { TrainerSettings } from "../settings.js";

/** What a trainer gives its runs. */
export interface Host {
  settings: TrainerSettings;
  clients: Clients;
  /** How to reach the PyTorch learner, if there is one. */
  learner?: ClientOptions;
  /** For episodes, which do not wait out an outage: they go unscored. */
  episodeSandbox: SandboxClient;
  environments: Environments;
}
