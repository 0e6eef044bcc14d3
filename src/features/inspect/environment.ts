import { join } from "node:path";
import { asLfsError } from "../../base/errors.js";
import { quoted } from "../../base/names.js";
import { redact } from "../../base/trace.js";
import { settings } from "../../config/settings.js";
import type { Direction } from "../../formats/batch.js";
import type { Env } from "../../platform/programs.js";
import { VERSION_LINE } from "../../platform/this-program.js";
import { FILE_AGENT } from "../../remote/agent-names.js";
import { accessOf } from "../../remote/auth/authenticator.js";
import { defaultRemote, findEndpoint, remoteNames } from "../../remote/discovery.js";
import type { Context } from "../../repository/context.js";
import { repositoryOf } from "../../repository/repository.js";
import { customAgents } from "../../transfer/backends/agents.js";

function endpointLines(context: Context): string[] {
  // Only origin goes without its name, and only when it is the default.
  const unnamed = defaultRemote(context, "download") === "origin" ? ["origin"] : [];
  return [...new Set([...unnamed, ...remoteNames(context)])].flatMap((name) => {
    const endpoint = findEndpoint(context, name, "download");
    if (!endpoint) return [];
    const line = `Endpoint${unnamed.includes(name) ? "" : ` (${name})`}=${redact(endpoint.url)} (auth=${accessOf(context, endpoint.url)})`;
    return endpoint.ssh ? [line, `  SSH=${endpoint.ssh.login}:${endpoint.ssh.path}`] : line;
  });
}

/** Git passes `-c` settings down in variables, and CI systems put their tokens there. */
function variableLine([name, value = ""]: [string, string | undefined]): string {
  const secret = /PASSWORD|TOKEN|SECRET/.test(name) || /authorization\s*:/i.test(value);
  return `${name}=${secret ? "xxxxx" : redact(value)}`;
}

function gitVersion({ git }: Context): string {
  try {
    return git.version();
  } catch (error) {
    return `Error getting Git version: ${asLfsError(error).message}`;
  }
}

/** The report of `git lfs env`, which tools parse line by line. `env` is the environment as the user has it. */
export function describeEnvironment(context: Context, env: Env): string[] {
  const { config, layout } = context;
  const store = layout && repositoryOf(context).store;
  const access = (direction: Direction): string =>
    accessOf(context, findEndpoint(context, defaultRemote(context, direction), direction)?.url ?? "");
  const transfers = (direction: Direction): string => {
    const tus = direction === "upload" && config.get(settings.tusTransfers) ? ["tus"] : [];
    return ["basic", FILE_AGENT, "ssh", ...customAgents(config, direction).map(({ name }) => name), ...tus]
      .sort()
      .join();
  };
  const fields = {
    LocalWorkingDir: layout?.workTree ?? "",
    LocalGitDir: layout?.gitDir ?? "",
    LocalGitStorageDir: layout?.commonDir ?? "",
    LocalMediaDir: store?.objectsDir ?? join("lfs", "objects"),
    LocalReferenceDirs: store?.references().join(";") ?? "",
    TempDir: store?.tempDir ?? join("lfs", "tmp"),
    ConcurrentTransfers: config.get(settings.concurrentTransfers) ?? 8,
    TusTransfers: config.get(settings.tusTransfers),
    BasicTransfersOnly: config.get(settings.basicTransfersOnly),
    SkipDownloadErrors: config.get(settings.skipDownloadErrors),
    FetchRecentAlways: config.get(settings.recentAlways),
    FetchRecentRefsDays: config.get(settings.recentRefsDays),
    FetchRecentCommitsDays: config.get(settings.recentCommitsDays),
    FetchRecentRefsIncludeRemotes: config.get(settings.recentRemoteRefs),
    PruneOffsetDays: config.get(settings.pruneOffsetDays),
    PruneVerifyRemoteAlways: config.get(settings.pruneVerifyRemote),
    PruneVerifyUnreachableAlways: config.get(settings.pruneVerifyUnreachable),
    PruneRemoteName: config.get(settings.pruneRemote),
    LfsStorageDir: store?.root ?? "lfs",
    AccessDownload: access("download"),
    AccessUpload: access("upload"),
    DownloadTransfers: transfers("download"),
    UploadTransfers: transfers("upload"),
    FetchExclude: config.get(settings.fetchExclude).join(", ") || undefined,
    FetchInclude: config.get(settings.fetchInclude).join(", ") || undefined,
  };
  return [
    VERSION_LINE,
    gitVersion(context),
    "",
    ...endpointLines(context),
    ...Object.entries(fields).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`)),
    ...Object.entries(env)
      .filter(([name]) => name.startsWith("GIT_"))
      .map(variableLine)
      .sort(),
    ...["process", "smudge", "clean"].map(
      (name) => `git config filter.lfs.${name} = ${quoted(config.raw(`filter.lfs.${name}`) ?? "")}`,
    ),
  ];
}
