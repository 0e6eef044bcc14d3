import { SSH_CAN_MULTIPLEX } from "../platform/system.js";
import { boolean, daysOrNever, integer, list, oneOf, optional, type Setting, setting, size, text } from "./setting.js";

// Every setting, once. git-lfs-config(5) is generated from this file.

const endpoints = {
  url: optional("lfs.url", text, {
    shareable: true,
    help: "The LFS endpoint for every remote. Without it, the endpoint is derived from the remote's URL. s3://[profile@]bucket/prefix keeps the objects in an S3-compatible store, with no LFS server; credentials, region and server come from the AWS variables and files, and .lfsconfig cannot name the profile.",
  }),
  pushUrl: optional("lfs.pushurl", text, {
    shareable: true,
    help: "The endpoint for uploads and locks, where it differs.",
  }),
  remoteLfsUrl: optional("remote.<name>.lfsurl", text, {
    shareable: true,
    help: "The endpoint of one remote. lfs.url outranks it.",
  }),
  remoteLfsPushUrl: optional("remote.<name>.lfspushurl", text, {
    help: "One remote's endpoint for uploads and locks.",
  }),
  defaultRemote: optional("remote.lfsdefault", text, {
    help: "The remote to download from when the current branch tracks none. Without it: the only remote, or else origin.",
  }),
  defaultPushRemote: optional("remote.lfspushdefault", text, {
    help: "The remote for uploads and locks when the branch has no pushRemote. It outranks remote.pushDefault.",
  }),
  gitProtocol: setting("lfs.gitprotocol", text, "https", {
    shareable: true,
    help: "The scheme of the endpoint that is derived from a git:// URL.",
  }),
  autodetectRemote: setting("lfs.remote.autodetect", boolean, false, {
    help: "During a checkout, download from a remote whose branches hold the commit.",
  }),
  searchAllRemotes: setting("lfs.remote.searchall", boolean, false, {
    help: "During a checkout, try every other remote for an object that the first one lacks.",
  }),
  access: optional("lfs.access", text, {
    perUrl: true,
    shareable: true,
    help: "How to sign in: none, basic or negotiate. After a 401 it is recorded for that URL, which saves a request the next time.",
  }),
  batch: setting("lfs.batch", boolean, true, {
    perUrl: true,
    help: "False selects the per-object API of servers that predate the batch API.",
  }),
  protocol: setting("lfs.protocol", oneOf("lfs", "git-media"), "lfs", {
    perUrl: true,
    help: "git-media selects the Git Media API, the forerunner of Git LFS.",
  }),
};

const transfers = {
  concurrentTransfers: optional("lfs.concurrenttransfers", integer(1), {
    help: "A hard limit on requests in flight, ranges included. Without it, 8 start and more are added, up to 64, while that helps.",
  }),
  batchSize: setting("lfs.transfer.batchSize", integer(1), 100, {
    help: "Objects in one batch request. It is halved whenever the server answers 413.",
  }),
  maxRetries: setting("lfs.transfer.maxretries", integer(1), 8, {
    help: "How often in a row a failed transfer is tried again. One that has advanced starts afresh.",
  }),
  maxRetryDelay: setting("lfs.transfer.maxretrydelay", integer(0), 10, {
    help: "The longest pause between attempts, in seconds. Pauses start at a quarter of a second and double.",
  }),
  maxRetryTime: setting("lfs.transfer.maxRetryTime", integer(0), 300, {
    help: "The longest Retry-After, in seconds, that is waited for. A longer one fails the transfer.",
  }),
  maxVerifies: setting("lfs.transfer.maxverifies", integer(1), 3, { help: "Attempts at an upload's verify action." }),
  maxBandwidth: optional("lfs.transfer.maxBandwidth", size, {
    help: "Bytes a second for all of a command's transfers together, such as 5MB.",
  }),
  downloadEncoding: setting("lfs.transfer.httpDownloadEncoding", oneOf("gzip", "zstd"), "gzip", {
    perUrl: true,
    help: "The compression that downloads ask for. Both are read, whichever was asked for.",
  }),
  rewriteHrefs: setting("lfs.transfer.enablehrefrewrite", boolean, false, {
    help: "Apply url.<base>.insteadOf and pushInsteadOf to the links in a batch reply.",
  }),
  basicTransfersOnly: setting("lfs.basictransfersonly", boolean, false, {
    help: "Offer the server no transfer adapter but basic.",
  }),
  tusTransfers: setting("lfs.tustransfers", boolean, false, { help: "Offer resumable uploads by the tus protocol." }),
  contentType: setting("lfs.contenttype", boolean, true, {
    perUrl: true,
    help: "Guess an upload's Content-Type from its first bytes. False sends application/octet-stream.",
  }),
  standaloneAgent: optional("lfs.standalonetransferagent", text, {
    perUrl: true,
    help: "The custom transfer agent that handles every transfer, with no batch request. A name that no agent has is ignored, with a warning.",
  }),
  agentPath: optional("lfs.customtransfer.<name>.path", text, {
    help: "The program of a custom transfer agent. The name is offered to the server, and cannot be basic or ssh.",
  }),
  agentArgs: setting("lfs.customtransfer.<name>.args", text, "", {
    help: "The agent's arguments, expanded by the shell.",
  }),
  agentConcurrent: setting("lfs.customtransfer.<name>.concurrent", boolean, true, {
    help: "Whether several processes of the agent may run at once.",
  }),
  agentDirection: setting("lfs.customtransfer.<name>.direction", oneOf("download", "upload", "both"), "both", {
    help: "Which transfers the agent handles.",
  }),
  allowIncompletePush: setting("lfs.allowincompletepush", boolean, false, {
    shareable: true,
    help: "Let a push succeed although an object is neither here nor on the server.",
  }),
  delta: setting("lfs.delta", boolean, true, {
    help: "Publish and use the chunk indexes of the files that git lfs track --delta has marked.",
  }),
  forceProgress: setting("lfs.forceprogress", boolean, false, {
    env: "GIT_LFS_FORCE_PROGRESS",
    help: "Print running progress even when the output is not a terminal.",
  }),
};

const network = {
  dialTimeout: setting("lfs.dialtimeout", integer(0), 30, { help: "Seconds to wait for a connection." }),
  tlsTimeout: setting("lfs.tlstimeout", integer(0), 30, { help: "Seconds to wait for the TLS handshake." }),
  activityTimeout: setting("lfs.activitytimeout", integer(0), 30, {
    perUrl: true,
    help: "Seconds that a request may go without sending or receiving a byte. 0 is no limit.",
  }),
  uploadReplyTimeout: setting("lfs.uploadreplytimeout", integer(0), 900, {
    perUrl: true,
    help: "Seconds to wait for the reply after an upload's last byte. 0 is no limit.",
  }),
  keepAlive: setting("lfs.keepalive", integer(0), 1800, {
    help: "The most seconds for which an idle connection is kept.",
  }),
  cacheCredentials: setting("lfs.cachecredentials", boolean, true, {
    help: "Reuse credentials and SSH tokens for the length of one command.",
  }),
  sshTransfer: setting("lfs.sshtransfer", oneOf("negotiate", "always", "never"), "negotiate", {
    perUrl: true,
    help: "Whether an SSH remote is reached by the pure SSH protocol. negotiate tries it, then falls back to git-lfs-authenticate and HTTP.",
  }),
  sshMultiplex: setting("lfs.ssh.automultiplex", boolean, SSH_CAN_MULTIPLEX, {
    help: "Let the sessions of the pure SSH protocol share one OpenSSH connection.",
  }),
  sshRetries: setting("lfs.ssh.retries", integer(0), 5, { help: "How often git-lfs-authenticate is tried again." }),
  sshTimeout: setting("lfs.ssh.timeout", integer(0), 300, {
    help: "Seconds to wait for an answer over SSH, a prompt for a passphrase included. 0 is no limit.",
  }),
  defaultTokenTtl: setting("lfs.defaulttokenttl", integer(0), 0, {
    help: "Seconds for which a token from git-lfs-authenticate holds when it names no expiry. 0 is for ever.",
  }),
};

const fromGit = {
  textconv: optional("diff.lfs.textconv", text, {
    help: "The program that turns an LFS file into the text that a diff compares. git lfs install --diff sets it.",
  }),
  proxy: optional("http.proxy", text, {
    perUrl: true,
    help: "An HTTP, HTTPS or SOCKS5 proxy. It outranks https_proxy, http_proxy and all_proxy; no_proxy exempts hosts.",
  }),
  remoteProxy: optional("remote.<name>.proxy", text, { help: "The proxy for one remote. Empty means none." }),
  sslVerify: setting("http.sslVerify", boolean, true, {
    perUrl: true,
    help: "Check the server's certificate. GIT_SSL_NO_VERIFY turns it off too.",
  }),
  sslCaInfo: optional("http.sslCAInfo", text, {
    perUrl: true,
    env: "GIT_SSL_CAINFO",
    help: "A file of certificate authorities to trust instead of the system's and Node's.",
  }),
  sslCaPath: optional("http.sslCAPath", text, { perUrl: true, env: "GIT_SSL_CAPATH", help: "A folder of such files." }),
  sslBackend: optional("http.sslBackend", text, {
    perUrl: true,
    help: "With schannel, the system's authorities are trusted, and the two settings above are ignored.",
  }),
  schannelUseSslCaInfo: setting("http.schannelUseSSLCAInfo", boolean, false, {
    perUrl: true,
    help: "Use http.sslCAInfo and http.sslCAPath even with schannel.",
  }),
  sslCert: optional("http.sslCert", text, { perUrl: true, env: "GIT_SSL_CERT", help: "A client certificate, in PEM." }),
  sslKey: optional("http.sslKey", text, {
    perUrl: true,
    env: "GIT_SSL_KEY",
    help: "Its key. The passphrase of an encrypted key comes from git credential.",
  }),
  extraHeader: optional("http.extraHeader", text, {
    perUrl: true,
    help: "A header for each request. It may be given many times; an empty value clears the earlier ones.",
  }),
  cookieFile: optional("http.cookieFile", text, { perUrl: true, help: "Cookies to send, in the Netscape format." }),
  httpVersion: setting("http.version", oneOf("HTTP/1.1", "HTTP/2"), "HTTP/1.1", {
    perUrl: true,
    help: "HTTP/2 is offered over TLS only when this asks for it.",
  }),
  credentialHelper: optional("credential.helper", text, {
    perUrl: true,
    help: "When one is set, Git is asked for credentials before any askpass program.",
  }),
  credentialUseHttpPath: setting("credential.useHttpPath", boolean, false, {
    perUrl: true,
    help: "Keep separate credentials for each repository on a host.",
  }),
  credentialProtectProtocol: setting("credential.protectProtocol", boolean, true, {
    perUrl: true,
    help: "Refuse a URL with a carriage return in it.",
  }),
  credentialSkipWwwAuth: setting("credential.skipwwwauth", boolean, false, {
    perUrl: true,
    help: "Keep the server's challenges from helpers that cannot read them.",
  }),
  askPass: optional("core.askPass", text, {
    env: "GIT_ASKPASS",
    help: "The program that asks for a name and a password. SSH_ASKPASS is the last resort.",
  }),
  sshCommand: optional("core.sshCommand", text, {
    env: "GIT_SSH_COMMAND",
    help: "The shell command to use as ssh. GIT_SSH, which names a program, is used without it.",
  }),
  sshVariant: setting("ssh.variant", oneOf("auto", "ssh", "simple", "plink", "putty", "tortoiseplink"), "auto", {
    env: "GIT_SSH_VARIANT",
    help: "Which options that program understands.",
  }),
  sharedRepository: setting("core.sharedRepository", text, "umask", {
    help: "The permissions of stored objects, as for Git's own.",
  }),
  fsync: setting("core.fsync", list, [], {
    help: "When it covers loose-object, objects and working files are flushed to disk before they are renamed into place, and their folders afterwards.",
  }),
  fsyncObjectFiles: setting("core.fsyncObjectFiles", boolean, false, {
    help: "The older way to ask for what core.fsync=loose-object does.",
  }),
  hooksPath: optional("core.hooksPath", text, { help: "Where the hooks are installed." }),
  attributesFile: optional("core.attributesFile", text, { help: "The user's own attributes file." }),
  sparseCheckout: setting("core.sparseCheckout", boolean, false, {
    help: "A migration then also looks for edits in the files that are marked skip-worktree.",
  }),
  ignoreCase: setting("core.ignoreCase", boolean, false, {
    help: "Match attribute, include and exclude patterns in any case.",
  }),
  precomposeUnicode: setting("core.precomposeUnicode", boolean, false, {
    help: "On macOS, compose the accents in typed paths and patterns, as Git does.",
  }),
};

const fetching = {
  fetchInclude: setting("lfs.fetchinclude", list, [], {
    shareable: true,
    help: "Download only the files that match one of these gitignore(5) patterns.",
  }),
  fetchExclude: setting("lfs.fetchexclude", list, [], {
    shareable: true,
    help: "Download no file that matches one of these patterns. Prune keeps such files only while they are unpushed, staged or stashed.",
  }),
  skipDownloadErrors: setting("lfs.skipdownloaderrors", boolean, false, {
    shareable: true,
    env: "GIT_LFS_SKIP_DOWNLOAD_ERRORS",
    help: "When a download fails during a checkout, leave the pointer and let Git succeed.",
  }),
  recentRefsDays: setting("lfs.fetchrecentrefsdays", integer(0), 7, {
    strict: true,
    help: "A branch is recent if its last commit is at most this many days old. 0 means none is.",
  }),
  recentRemoteRefs: setting("lfs.fetchrecentremoterefs", boolean, true, {
    strict: true,
    help: "Whether the remote's branches count as well as local ones.",
  }),
  recentCommitsDays: setting("lfs.fetchrecentcommitsdays", integer(0), 0, {
    strict: true,
    help: "A file's older version is recent if it was replaced within this many days of its branch's last commit.",
  }),
  recentAlways: setting("lfs.fetchrecentalways", boolean, false, { help: "Make every fetch a fetch --recent." }),
  pruneOffsetDays: setting("lfs.pruneoffsetdays", integer(0), 3, {
    strict: true,
    help: "Days that prune adds to both recent windows, so that it does not delete what fetch has just brought.",
  }),
  pruneSetAsideDays: setting("lfs.prunesetasidedays", daysOrNever, 30, {
    strict: true,
    help: "How many days an object that prune has set aside is held before a later prune deletes it, or never. One that only a reflog reaches is held for as long as that lasts.",
  }),
  pruneRemote: setting("lfs.pruneremotetocheck", text, "origin", {
    help: "The remote that a commit must have reached before its objects can be pruned.",
  }),
  pruneVerifyRemote: setting("lfs.pruneverifyremotealways", boolean, false, {
    strict: true,
    help: "Make every prune a prune --verify-remote.",
  }),
  pruneVerifyUnreachable: setting("lfs.pruneverifyunreachablealways", boolean, false, {
    strict: true,
    help: "Make every verification include the objects that no ref reaches.",
  }),
};

const locking = {
  locksVerify: optional("lfs.locksverify", boolean, {
    perUrl: true,
    shareable: true,
    help: "True stops a push that changes a file that someone else has locked, or whose locks cannot be read. False does not ask. Unset asks and only warns.",
  }),
  lockableReadOnly: setting("lfs.setlockablereadonly", boolean, true, {
    env: "GIT_LFS_SET_LOCKABLE_READONLY",
    help: "Keep lockable files read-only until you lock them.",
  }),
  lockIgnoredFiles: setting("lfs.lockignoredfiles", boolean, false, { help: "Do that to ignored files too." }),
};

const local = {
  storage: setting("lfs.storage", text, "lfs", {
    help: "The folder of the object store. A relative path starts at the Git folder. One outside the repository can be shared: see git lfs store.",
  }),
  diffMaxSize: setting("lfs.diff.maxSize", size, 10_000_000, {
    help: "After git lfs install --diff, a larger file is not downloaded for a diff, and is shown only as a summary.",
  }),
  extensionClean: setting("lfs.extension.<name>.clean", text, "", {
    help: "A command that transforms content on its way into the store. %f is the file's path.",
  }),
  extensionSmudge: setting("lfs.extension.<name>.smudge", text, "", { help: "The command that undoes it." }),
  extensionPriority: setting("lfs.extension.<name>.priority", integer(0), 0, {
    shareable: true,
    help: "The extension's place in the order of cleaning, from 0 to 9.",
  }),
  formatVersion: optional("lfs.repositoryformatversion", text, {
    help: "Set to 0 in each repository. Any other value is refused.",
  }),
  largeFileWarning: setting("lfs.largefilewarning", boolean, false, {
    help: "Warn about files of 4 GiB or more, which Git for Windows damaged before 2.34.",
  }),
  pathFilterCacheSize: optional("lfs.pathFilterCacheSize", text, {
    help: "Accepted and ignored: patterns are compiled once, and no results are cached.",
  }),
};

export const settings = { ...endpoints, ...transfers, ...network, ...fetching, ...locking, ...local, ...fromGit };

export const settingGroups: Readonly<Record<string, Readonly<Record<string, Setting<unknown>>>>> = {
  "Finding the server": endpoints,
  Transfers: transfers,
  Connections: network,
  "Fetching and pruning": fetching,
  Locks: locking,
  "The local repository": local,
  "Git's own settings": fromGit,
};

/** Variables that have no key. */
export const variables = {
  GIT_LFS_SKIP_SMUDGE: "When true, a checkout leaves pointers and downloads nothing.",
  GIT_LFS_SKIP_PUSH: "When true, the pre-push hook does nothing.",
  GIT_LFS_TRACK_NO_INSTALL_HOOKS: "When true, track does not install the hooks.",
  GIT_LFS_PROGRESS:
    "An absolute path. Lines of the form `<activity> <file>/<files> <bytes>/<size> <path>` are appended to it. The activity is download, upload, checkout or clean.",
  GIT_SSL_NO_VERIFY: "When true, the server's certificate is not checked.",
  GIT_TRACE:
    "Show the programs that are started and the requests that are made. 1 is standard error; an absolute path is a file.",
  GIT_TRANSFER_TRACE: "With GIT_TRACE, also show each step of the transfer adapters.",
  GIT_CURL_VERBOSE: "Show the headers and JSON bodies of HTTP requests, with secrets hidden.",
  GIT_LOG_STATS: "When true, write each request's size and timing to a file in lfs/logs/http.",
} as const;
