import { execFileSync } from "node:child_process";

/** The tests drive the built program, so it is built first. */
export default function build() {
  execFileSync("npm", ["run", "--silent", "build"], { stdio: "inherit" });
}
