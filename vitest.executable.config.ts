import { defineConfig } from "vitest/config";
import { shared } from "./vitest.config.js";

/** These run the code inside the test's own Node, or try the npm package, so they say nothing about the executable. */
const ON_NODE = [
  "test/{base,config,formats,fuzz,library,package,store,worktree}/**/*.test.ts",
  "test/**/*.property.test.ts",
  "test/{library,platform/byte-paths}.test.ts",
  "test/features/assets/{manifests,output}.test.ts",
  "test/transfer/{adapters,hosts,limits}.test.ts",
  "test/remote/{discovery,endpoint,proxy,s3-settings}.test.ts",
];

/** The tests of `npm test` in two halves: those that drive the program, on `release/git-lfs`, and the rest. */
export default defineConfig({
  test: {
    globalSetup: ["test/support/build.ts", "test/support/certificates.ts"],
    maxWorkers: 3,
    projects: [
      {
        test: {
          ...shared,
          name: "executable",
          env: { TEST_EXECUTABLE: "1", MODEL_SEQUENCES: process.env.MODEL_SEQUENCES ?? "4" },
          include: ["test/**/*.test.ts"],
          exclude: ["test/interop/**", ...ON_NODE],
        },
      },
      { test: { ...shared, name: "node", include: ON_NODE } },
    ],
  },
});
