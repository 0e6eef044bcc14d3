import { resolve } from "node:path";

// What the two scripts of this folder share.

/** A failure whose message says all that the reader needs. */
export class BuildError extends Error {}

/** npm runs a script in the package's root, but a path that the user typed starts where they were. */
export const typedPath = (path: string): string => resolve(process.env.INIT_CWD ?? ".", path);

/** A wrong argument and a refusal of the system have a `code`, and need no stack trace either. */
export async function runScript(script: () => void | Promise<void>): Promise<void> {
  try {
    await script();
  } catch (error) {
    if (!(error instanceof BuildError || (error instanceof Error && "code" in error))) throw error;
    console.error(error.message);
    process.exitCode = 1;
  }
}
