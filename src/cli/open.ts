import { type Context, openContext } from "../repository/context.js";
import { type Repository, registerWithStore, repositoryOf } from "../repository/repository.js";
import { removeStaleFiles } from "../store/temporary-files.js";
import type { Output } from "./output.js";

// What a command gets when it asks for its context or its repository. A hook with nothing to do loads none of this.

export function openUsersContext(output: Output): Promise<Context> {
  return openContext(".", { onWarning: (message) => output.warn(message) });
}

export { repositoryOf };

/** Comes before any command uses the store. */
export function prepareStore(repository: Repository): void {
  registerWithStore(repository);
  removeStaleFiles(repository.store, repository.layout.commonDir);
}
