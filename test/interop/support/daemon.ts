import { type SpawnOptions, spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { setTimeout } from "node:timers/promises";

/**
 * Starts a server in its own temporary folder, and waits until `healthUrl` answers. Resolves with a function that ends
 * it and removes that folder.
 */
export async function startDaemon(
  program: string,
  args: string[],
  options: SpawnOptions & { cwd: string },
  healthUrl: string,
) {
  const child = spawn(program, args, { ...options, stdio: ["ignore", "pipe", "pipe"] });
  let log = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (log = (log + chunk).slice(-4000)));
  await once(child, "spawn");
  const exited = once(child, "exit");
  const stop = async () => {
    child.kill("SIGKILL");
    await exited;
    rmSync(options.cwd, { recursive: true, force: true, maxRetries: 3 });
  };

  const deadline = Date.now() + 120_000;
  while (child.exitCode === null && child.signalCode === null && Date.now() < deadline) {
    const reply = await fetch(healthUrl).catch(() => undefined);
    await reply?.arrayBuffer();
    if (reply?.ok) return stop;
    await setTimeout(50);
  }
  await stop();
  throw new Error(`${program} did not start:\n${log}`);
}
