import { asLfsError, type LfsError } from "../../base/errors.js";
import { defaultRemote, remoteForPushUrl } from "../../remote/discovery.js";
import { Remote } from "../../remote/remote.js";
import type { Repository } from "../../repository/repository.js";

/** The remote, and the URL of each other place with an endpoint of its own that `git push` would go to. */
async function targetsOf(repository: Repository, remote: string): Promise<string[]> {
  const { config, git } = repository;
  const count = (key: string): number => config.named(key).filter(({ name }) => name === remote).length;
  if (count("remote.<name>.pushurl") < 2 && count("remote.<name>.url") < 2) return [remote];
  const urls = await git.lines(["remote", "get-url", "--push", "--all", "--", remote]);
  return [...new Set(urls.map((url) => remoteForPushUrl(repository, remote, url)))];
}

/** Runs `work` for each push URL of a remote. As in Git, a failure at one does not keep it from the others. */
export async function forEachTarget<T>(
  repository: Repository,
  remote: string | undefined,
  work: (target: Remote) => Promise<T>,
): Promise<T[]> {
  const results: T[] = [];
  const failures: LfsError[] = [];
  const name = remote ?? defaultRemote(repository, "upload");
  for (const target of await targetsOf(repository, name)) {
    try {
      results.push(await Remote.during(repository, target === name ? remote : target, "upload", work));
    } catch (error) {
      failures.push(asLfsError(error));
    }
  }
  const last = failures.pop();
  for (const { message } of failures) repository.warn(message);
  if (last) throw last;
  return results;
}
