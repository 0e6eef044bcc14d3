// `git lfs doctor`: what is wrong with a repository, and the command that mends it.
export type { DoctorOptions, Finding, FindingKind } from "./check.js";
export { doctor } from "./doctor.js";
