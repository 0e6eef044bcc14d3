import { defineConfig } from "vitest/config";
import { shared } from "./vitest.config.js";

/** Runs the tests that drive the program on `release/git-lfs`. */
export default defineConfig({
  test: {
    ...shared,
    name: "executable",
    env: { TEST_EXECUTABLE: "1" },
    globalSetup: ["test/support/certificates.ts"],
    maxWorkers: 3,
    include: ["test/**/*.test.ts"],
    // These run the code inside the test's own Node, so they would say nothing about the executable.
    exclude: [
      "test/{base,config,formats,fuzz,interop,model,package,store,worktree}/**",
      "test/**/*.property.test.ts",
      "test/{library*,platform/byte-paths.test.ts}",
      "test/features/assets/{manifests,output}.test.ts",
      "test/transfer/{adapters,hosts,limits}.test.ts",
      "test/remote/{discovery,endpoint,proxy,s3-settings}.test.ts",
    ],
  },
});
