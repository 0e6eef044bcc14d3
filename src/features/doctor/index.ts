export type { DoctorOptions, Finding, FindingKind } from "./check.js";
export { doctor } from "./doctor.js";
