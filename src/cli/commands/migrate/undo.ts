import { migrateUndo } from "../../../features/migrate/index.js";
import { defineCommand } from "../../command.js";
import { APPLY_FLAGS, applyOptionsOf } from "./flags.js";
import { showMoves } from "./report.js";

export const undo = defineCommand({
  summary: "Put back the refs that the last migration moved",
  usage: ["[options]"],
  description: `Refuses if any of them has moved since. Each further undo takes back the migration before. It works until
Git collects the old commits, which by default is weeks later.`,
  flags: APPLY_FLAGS,
  examples: {
    "git lfs migrate undo": "Take back the last import or export.",
  },
  async run({ repository, flags, output }) {
    showMoves(await migrateUndo(await repository(), applyOptionsOf(flags, output)), flags["dry-run"], output);
  },
});
