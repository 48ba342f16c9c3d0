/** The domains, one on each line. The default is that of a recipe which names no tasks or no reward. */
export { copying } from "./copying/domain.js";
export { countdown, countdown as default } from "./countdown/domain.js";
export { instructions } from "./instructions/domain.js";
export { omics } from "./omics/domain.js";
export { trials } from "./trials/domain.js";
