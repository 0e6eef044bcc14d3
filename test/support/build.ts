import { execFileSync } from "node:child_process";

/** The tests drive the built program, so it is built first. */
export default function build() {
  execFileSync(process.execPath, ["--import=tsx", "scripts/build.ts"], { stdio: "inherit" });
}
