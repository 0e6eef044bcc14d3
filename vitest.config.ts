import { defineConfig } from "vitest/config";

export const shared = { setupFiles: ["test/support/setup.ts"], testTimeout: 60_000, hookTimeout: 60_000 };

export default defineConfig({
  test: {
    globalSetup: ["test/support/build.ts", "test/support/certificates.ts"],
    // Most of a test's time is spent waiting for Git.
    maxWorkers: 3,
    projects: [
      { test: { ...shared, name: "main", include: ["test/**/*.test.ts"], exclude: ["test/interop/**"] } },
      { test: { ...shared, name: "interop", include: ["test/interop/**/*.test.ts"], hookTimeout: 300_000 } },
    ],
  },
});
